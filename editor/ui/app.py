"""Starting the editor."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from editor import __version__
from editor.audio.sound_tracks import Song
from editor.failures import explain
from editor.ui.finder import Application, FinderFiles
from editor.ui.theme import apply_theme
from editor.ui.window import Window

SIGNAL_POLL_MILLISECONDS = 200
# A worker thread gives the window the GIL after this long. Python's 5 ms adds up over one repaint.
SWITCH_SECONDS = 0.001
TITLE_BAR_PX = 40


def run_editor(path: Path | None, *, demo: bool = False, songs: Sequence[Song] = ()) -> int:
    application, window = make_editor()
    window.begin(path, demo=demo, songs=songs)
    return application.exec()


def make_editor() -> tuple[QApplication, Window]:
    keep_repaints_prompt()
    application = Application(["unweave"])
    application.setApplicationName("Unweave")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("unweave")
    apply_theme(application)
    window = Window()
    show_unexpected_errors(window)
    _leave_on_signals(window)
    application.file_opened.connect(FinderFiles(window).take)
    show_within(window, window.screen().availableSize())
    # Qt's modules are many objects that never die, and a full collection would stop the window to visit them.
    gc.freeze()
    return application, window


def show_within(window: QWidget, screen: QSize) -> None:
    """Maximised, where its title bar would push the status bar off the screen, and that helps."""
    too_large = window.width() > screen.width() or window.height() + TITLE_BAR_PX > screen.height()
    if too_large and window.minimumSizeHint().width() <= screen.width():
        window.showMaximized()
    else:
        window.show()


def keep_repaints_prompt() -> None:
    """Call it before anything is painted."""
    sys.setswitchinterval(SWITCH_SECONDS)
    # Qt would hand each large fill to other threads and wait for them, milliseconds on busy cores.
    os.environ.setdefault("QT_NO_GUI_THREADPOOL", "1")


def show_unexpected_errors(window: Window) -> None:
    def show(error: BaseException | None) -> None:
        if error:
            window.error_raised.emit(explain(error))

    sys.excepthook = lambda kind, error, trace: show(error)
    threading.excepthook = lambda raised: show(raised.exc_value)


def _leave_on_signals(window: Window) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: window.leave_without_asking())
    # Python handles a signal only when it next runs, which in an idle window would be never.
    timer = QTimer(window, interval=SIGNAL_POLL_MILLISECONDS)
    timer.timeout.connect(lambda: None)
    timer.start()
