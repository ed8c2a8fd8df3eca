"""A timeline on screen, and a hand on the mouse."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QImage, QTextDocument, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from editor.project.edits.tracks import add_track, change_track
from editor.ui.state import EditorState
from editor.ui.timeline import Timeline

RATE = 8000
BEAT = 4000
BAR = 4 * BEAT
FRAMES = 16 * BAR

PLAIN = Qt.KeyboardModifier.NoModifier
ALT = Qt.KeyboardModifier.AltModifier
CTRL = Qt.KeyboardModifier.ControlModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier
LEFT = Qt.MouseButton.LeftButton


def tone(hz=50.0, level=0.8, frames=FRAMES, channels=2):
    wave = level * np.sin(2 * np.pi * hz * np.arange(frames) / RATE)
    return np.repeat(wave[:, None], channels, axis=1).astype(np.float32)


class Rig:
    """A spot is a widget and a point in it. Events go through the window, as a real mouse's do."""

    def __init__(self, document):
        self.state = EditorState(document)
        self.timeline = Timeline(self.state)
        self.view = self.timeline.view
        self.timeline.resize(1000, 620)
        self.timeline.show()

    @property
    def project(self):
        return self.state.project

    @property
    def selection(self):
        return self.state.selection

    def set(self, project=None, **fields):
        """Change the project, leaving nothing to undo."""
        self.state.document.start(replace(project or self.project, **fields))
        self.state.project_changed.emit()
        QApplication.processEvents()

    def add(self, name, audio, **fields):
        source = self.state.document.sources.add(audio)
        self.set(add_track(self.project, name, source, id=name, **fields))

    def change(self, track_id, **fields):
        self.set(change_track(self.project, track_id, **fields))

    def undo_steps(self):
        steps = 0
        while self.state.document.undo_label:
            self.state.undo()
            steps += 1
        return steps

    def header(self, track_id):
        return self.timeline.header_column.header_at(self.timeline.row_of(track_id))

    def body(self, frame, track_id="Song"):
        return self.timeline.point_of(frame, track_id)

    def title(self, frame, track_id="Song"):
        return self.at(self.timeline.track_lane, frame, self.header(track_id).y() + 8)

    def at(self, lane, frame, y=10):
        return lane, QPoint(lane.x_of(frame), y)

    def press(self, spot, keys=PLAIN, button=LEFT):
        self.hover(spot)
        QTest.mousePress(self.timeline.windowHandle(), button, keys, self._in_window(spot))

    def hover(self, spot, keys=PLAIN):
        window, place = self.timeline.windowHandle(), self._in_window(spot)
        QTest.mouseEvent(QTest.MouseAction.MouseMove, window, Qt.MouseButton.NoButton, keys, place)

    def release(self, spot, keys=PLAIN, button=LEFT):
        QTest.mouseRelease(self.timeline.windowHandle(), button, keys, self._in_window(spot))

    def click(self, spot, keys=PLAIN):
        self.press(spot, keys)
        self.release(spot, keys)

    def double_click(self, spot, keys=PLAIN):
        QTest.mouseDClick(self.timeline.windowHandle(), LEFT, keys, self._in_window(spot))

    def drag(self, start, end, keys=PLAIN, button=LEFT):
        first, last = self._in_window(start), self._in_window(end)
        self.press(start, keys, button)
        for share in (0.3, 0.7, 1):
            self.hover((self.timeline, first + (last - first) * share), keys)
        self.release((self.timeline, last), keys, button)

    def wheel(self, spot, notches=0, keys=PLAIN, pixels=(0, 0)):
        widget, place = spot[0], QPointF(spot[1])
        turn = QPoint(*pixels), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, keys
        QApplication.sendEvent(widget, QWheelEvent(place, place, *turn, Qt.ScrollPhase.NoScrollPhase, False))

    def right_click(self, spot):
        """The kind of menu that is asked for."""
        (widget, place), asked = spot, []
        self.timeline.menu_requested.connect(lambda kind, _: asked.append(kind))
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, widget.mapToGlobal(place))
        QApplication.sendEvent(widget, event)
        return asked[0] if asked else None

    def tooltip(self, spot):
        """As the user reads it."""
        widget, place = spot
        QApplication.sendEvent(widget, QHelpEvent(QHelpEvent.Type.ToolTip, place, widget.mapToGlobal(place)))
        document = QTextDocument()
        document.setHtml(QToolTip.text())
        QToolTip.hideText()
        return document.toPlainText()

    def type(self, text, then=Qt.Key.Key_Return):
        QTest.keyClicks(self.timeline.focusWidget(), text)
        QTest.keyClick(self.timeline.focusWidget(), then)

    def _in_window(self, spot):
        return spot[0].mapTo(self.timeline, spot[1])


def moved(spot, dx=0, dy=0):
    return spot[0], spot[1] + QPoint(dx, dy)


def middle(widget):
    return widget, widget.rect().center()


def pixels(widget):
    """(y, x, red green blue)."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
