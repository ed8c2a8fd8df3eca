"""The window's running jobs, and what happens when they end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QObject, QTimer, Signal

from editor.operations.job import Job
from editor.ui.batching import Batched

POLL_MILLISECONDS = 30

Role = Literal["main", "background", "saving", "probe"]


@dataclass(eq=False)
class Activity:
    """`otherwise` runs when it fails or is cancelled."""

    label: str
    job: Job
    done: Callable[[Any], None]
    role: Role
    otherwise: Callable[[], None] | None


class Jobs(QObject):
    """One main job runs at a time. Saving, background analysis and an unseen probe run beside it."""

    changed = Signal()
    progressed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject, refreshing: Batched) -> None:
        super().__init__(parent)
        self._refreshing = refreshing
        self.activities: list[Activity] = []
        self._timer = QTimer(self, interval=POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    def running(self, role: Role) -> bool:
        return any(each.role == role and not each.job.cancelled for each in self.activities)

    @property
    def shown(self) -> Activity | None:
        """The one that the user is waiting for."""
        live = [each for each in self.activities if not each.job.cancelled and each.role != "probe"]
        return min(live, key=lambda each: ("main", "saving", "background").index(each.role), default=None)

    def start(
        self,
        label: str,
        job: Job,
        done: Callable[[Any], None],
        *,
        role: Role = "main",
        otherwise: Callable[[], None] | None = None,
    ) -> None:
        self.activities.append(Activity(label, job, done, role, otherwise))
        self._timer.start()
        self.changed.emit()

    def cancel_shown(self) -> None:
        if activity := self.shown:
            activity.job.cancel()
            self.changed.emit()

    def cancel(self, *roles: Role) -> None:
        for activity in self.activities:
            if activity.role in roles:
                activity.job.cancel()
        self.changed.emit()

    def finish(self) -> None:
        """Stop all but saving, and wait for them."""
        self.cancel("main", "background", "probe")
        for activity in self.activities:
            activity.job.wait()
        self._poll()

    def _poll(self) -> None:
        # One at a time, since a callback may open a dialog, whose event loop polls again.
        while ended := next((each for each in self.activities if each.job.ended), None):
            self.activities.remove(ended)
            with self._refreshing.held():
                self.changed.emit()
                self._conclude(ended)
        if not self.activities:
            self._timer.stop()
        self.progressed.emit()

    def _conclude(self, activity: Activity) -> None:
        job = activity.job
        if job.succeeded and not job.cancelled:
            activity.done(job.value)
            return
        if job.failure and not job.cancelled:
            self.failed.emit(job.failure)
        if activity.otherwise:
            activity.otherwise()
