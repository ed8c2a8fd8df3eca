"""Doing once what a burst of signals asks for many times."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, QTimer


class Batched(QObject):
    """A request runs at once, so that no key meets a stale action. While `held`, requests wait and join."""

    def __init__(self, parent: QObject, run: Callable[[], None]) -> None:
        super().__init__(parent)
        self._run, self._holders = run, 0
        # It fires only if the holder opens a dialog, behind which the window must not go stale.
        self._waiting = QTimer(self, singleShot=True)
        self._waiting.timeout.connect(run)

    def request(self) -> None:
        if self._holders:
            self._waiting.start()
        else:
            self._run()

    @contextmanager
    def held(self) -> Iterator[None]:
        self._holders += 1
        try:
            yield
        finally:
            self._holders -= 1
            if self._waiting.isActive() and not self._holders:
                self._waiting.stop()
                self._run()
