"""A user whose jobs end at once: they run in a thread, with a stand-in for the separation itself."""

import threading
from dataclasses import dataclass

from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dsp.values import Loop, Occurrence
from editor.operations.definition import Result
from editor.operations.job import Job
from editor.operations.task import OperationTask, Outcome
from editor.ui.timeline.choice_row import chips_of
from tests.editor.operations.branches import NAMES, ShuffleTask, Workbench
from tests.editor.ui.window.user import LEFT, PLAIN, User

RATE = 8000
FRAMES = 16 * RATE


@dataclass(frozen=True)
class Suggest(OperationTask):
    def run(self, work):
        matches = (1.0, 0.95, 0.6, 0.2)
        plays = tuple(
            Occurrence(k * 2 * RATE, k * 2 * RATE, (k + 1) * 2 * RATE, m) for k, m in enumerate(matches)
        )
        clips = self.project.track(self.recipe.inputs[0]).clips
        loops = tuple(Loop(each.start, 2 * RATE, plays) for each in plays[:3])
        return Outcome(Result(loops=loops, loop_names=("Drums",) * len(loops)), (), (), (clips,), 0)


class QuickUser(User):
    def __init__(self, qtbot, monkeypatch):
        self.may_finish, self._runs = threading.Event(), 0
        self.may_finish.set()
        for module in ("files", "unmixing"):
            monkeypatch.setattr(f"editor.ui.commands.{module}.ProcessJob", self._job)
        monkeypatch.setattr("editor.ui.commands.listening.Listening.look_for_devices", lambda _: None)
        monkeypatch.setattr("editor.ui.commands.listening.Listening.play", lambda _: None)
        super().__init__(qtbot)
        self.timeline, self.panel = self.window.timeline, self.window.inspector.operation

    def _job(self, task, folder):
        self._runs += 1
        if isinstance(task, OperationTask) and task.recipe.operation in NAMES:
            task = ShuffleTask(**vars(task), seed=self._runs)
        elif isinstance(task, OperationTask) and task.operation.suggests_loops:
            task = Suggest(**vars(task))
        return Job(lambda work: self.may_finish.wait() and task.run(work))

    @property
    def rows(self):
        marks = {"track": "{}", "group": "[{}]", "choice": "({})"}
        return [" " * len(e.trail) + marks[e.role].format(e.track.name) for e in self.timeline.outline]

    def assert_adds_up(self):
        Workbench(self.state.document).assert_adds_up("song")

    def header(self, name):
        """A group's name goes in brackets."""
        return self.timeline.header_column.header_at([row.strip() for row in self.rows].index(name))

    def click_name(self, name, keys=PLAIN):
        header, column = self.header(name), self.timeline.header_column
        QTest.mouseClick(column, LEFT, keys, header.mapTo(column, header.name_box.center()))

    def chip(self, name, label):
        lane, row = self.timeline.track_lane, [row.strip() for row in self.rows].index(f"({name})")
        chips = chips_of(self.project, self.track(name), lane.rows.box(row, lane.width()))
        return lane, next(chip.box.center().toPoint() for chip in chips if chip.label == label)

    def hear_as(self, name, label):
        lane, point = self.chip(name, label)
        QTest.mouseClick(lane, LEFT, PLAIN, point)

    def drag_clip(self, name, start, end, onto=None):
        lane = self.timeline.track_lane
        first = QPoint(lane.x_of(start), self.header(name).y() + 8)
        last = QPoint(lane.x_of(end), self.header(onto or name).y() + 8)
        QTest.mousePress(lane, LEFT, PLAIN, first)
        for point in ((first + last) / 2, last):
            QTest.mouseMove(lane, point)
        QTest.mouseRelease(lane, LEFT, PLAIN, last)

    def pick_from_menu(self, widget, point, text):
        reason = QContextMenuEvent.Reason.Mouse
        QApplication.sendEvent(widget, QContextMenuEvent(reason, point, widget.mapToGlobal(point)))
        menu = QApplication.activePopupWidget()
        action = next(each for each in menu.actions() if each.text() == text)
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        self.focus()

    def places(self, name):
        return [(clip.position, clip.end) for clip in self.track(name).clips]

    def set_number(self, operation, key, text):
        self.type_into(self.panel.forms[operation].controls[key].box, text)
