"""Drives the real window with mouse and key events."""

from contextlib import contextmanager

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit

from editor.project.tree import audible_tracks, recipe_of
from editor.ui.window import Window
from tests.editor.small_song import small_song

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE = 120_000


class User:
    def __init__(self, qtbot, path=None):
        self.qtbot = qtbot
        self.window = Window()
        self.state = self.window.state
        self.window.show()
        self.focus()
        self.window.begin(path)
        self.wait()

    @property
    def project(self):
        return self.state.project

    @property
    def names(self):
        return [track.name for track in self.project.tracks]

    @property
    def notices(self):
        return " ".join(self.window.notices.lines)

    @property
    def heard(self):
        return [track.name for track in audible_tracks(self.project)]

    def settings(self, name):
        return dict(recipe_of(self.project, self.track(name)).settings)

    def track(self, name):
        return self.project.tracks[self.names.index(name)]

    def audio(self, name):
        return self.state.document.sources.audio(self.track(name).clips[0].source)

    def focus(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def wait(self):
        self.qtbot.wait(1)
        self.until(lambda: not self.window.jobs.activities)

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))

    def click(self, widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        QTest.mouseClick(widget, LEFT)

    def type_into(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def choose(self, box, text):
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        assert box.currentText() == text
        self.focus()

    def menu(self, action_id):
        assert self.window.table[action_id].isEnabled()
        self.window.table[action_id].trigger()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        copy = Qt.DropAction.CopyAction
        QApplication.sendEvent(self.window, QDragEnterEvent(QPoint(400, 300), copy, data, LEFT, PLAIN))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(400, 300), copy, data, LEFT, PLAIN))
        self.wait()

    def click_at(self, frame, name):
        lane, point = self.window.timeline.point_of(frame, self.track(name).id)
        QTest.mouseClick(lane, LEFT, PLAIN, point)

    def drag(self, start, end, name):
        lane, first = self.window.timeline.point_of(start, self.track(name).id)
        last = self.window.timeline.point_of(end, self.track(name).id)[1]
        QTest.mousePress(lane, LEFT, PLAIN, first)
        QTest.mouseMove(lane, (first + last) / 2)
        QTest.mouseMove(lane, last)
        QTest.mouseRelease(lane, LEFT, PLAIN, last)

    def run(self, operation):
        self.click(self.window.transport.buttons[operation])
        self.wait()

    def remove_drums(self):
        self.drag(*small_song().mark, "song")
        self.run("remove")

    def leave(self):
        # One that stayed open would take the answers that are meant for the next test's dialogs.
        for dialog in self.window.findChildren(QDialog):
            dialog.reject()
        if self.window.isVisible():
            self.until(lambda: not self.window.jobs.running("saving"))
            with self.answering(*["Discard"] * self.state.document.modified):
                self.window.close()
            self.until(lambda: not self.window.isVisible())

    @contextmanager
    def answering(self, *answers):
        """Answers the dialogs that come up, in order: a button's text, a file's path, or a function."""
        with answering(self.qtbot, *answers):
            yield
        if self.window.isVisible() and answers:
            self.window.activateWindow()
            self.qtbot.wait(1)


@contextmanager
def answering(qtbot, *answers):
    waiting, seen = list(answers), []

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog is None or any(dialog is each for each in seen):
            return
        seen.append(dialog)
        try:
            _answer(dialog, waiting.pop(0))
        except BaseException:
            dialog.reject()
            raise

    timer = QTimer(interval=10)
    timer.timeout.connect(look)
    timer.start()
    try:
        yield
        qtbot.waitUntil(lambda: not waiting, timeout=PATIENCE)
    finally:
        timer.stop()


def _answer(dialog, answer):
    if callable(answer):
        answer(dialog)
    elif isinstance(dialog, QFileDialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
        dialog.accept()
    else:
        buttons = dialog.findChildren(QAbstractButton)
        QTest.mouseClick(next(each for each in buttons if each.text().startswith(answer)), LEFT)
