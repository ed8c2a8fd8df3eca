"""Files that Finder or the Dock opens. macOS sends an event for each, where other systems give arguments."""

import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from editor.ui.window import Window

# Files that are opened together arrive within this, and become tracks of one project.
GATHERING_MILLISECONDS = 100


class Application(QApplication):
    file_opened = Signal(object)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return super().event(event)
        # Started from a terminal, it is sent its own arguments too.
        if event.file() and event.file() not in sys.orig_argv:
            self.file_opened.emit(Path(event.file()))
        return True


class FinderFiles(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._paths: list[Path] = []
        self._timer = QTimer(self, singleShot=True, interval=GATHERING_MILLISECONDS)
        self._timer.timeout.connect(self._open)

    def take(self, path: Path) -> None:
        self._paths.append(path)
        self._timer.start()

    def _open(self) -> None:
        """The offer to recover work comes first, and so does any other open question."""
        if QApplication.activeModalWidget() or self._window.commands.files.starting:
            self._timer.start()
            return
        paths, self._paths = self._paths, []
        self._window.commands.files.open(paths)
