"""An open project: its history, its audio and its file."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path

from dsp.work import QUIET, Work
from editor.project.autosave import Autosave, Unsaved
from editor.project.edits.tree import settled
from editor.project.history import History
from editor.project.model import Project
from editor.project.scratch import Scratch
from editor.project.sources import SourceStore
from editor.project.storage import read_project, write_project


class Document:
    """One thread edits it. `open`, `save` and `close` take time, and may run on any other meanwhile."""

    def __init__(
        self, scratch: Scratch, project: Project, path: Path | None = None, *, modified: bool = False
    ) -> None:
        self.path = path
        self.sources = SourceStore(scratch.sources)
        self.work_folder = scratch.work
        self.warning: str | None = None
        self._scratch = scratch
        self._history = History(project)
        self._saved = None if modified else self._history.present.revision
        self._saving = threading.Lock()
        self._autosave = Autosave(scratch, self.sources, self._unsaved)

    @classmethod
    def new(cls, scratch_root: Path | None = None, project: Project | None = None) -> Document:
        return cls(Scratch.create(scratch_root), project or Project())

    @classmethod
    def open(cls, path: Path, scratch_root: Path | None = None, work: Work = QUIET) -> Document:
        """Raises InputError. The audio is copied out, so the file is free to be moved or replaced."""
        scratch = Scratch.create(scratch_root)
        try:
            return cls(scratch, read_project(path, SourceStore(scratch.sources), work), path.absolute())
        except BaseException:
            scratch.delete()
            raise

    @property
    def project(self) -> Project:
        return self._history.present.project

    @property
    def modified(self) -> bool:
        return self._history.present.revision is not self._saved

    @property
    def undo_label(self) -> str | None:
        return self._history.undo_label

    @property
    def redo_label(self) -> str | None:
        return self._history.redo_label

    def start(self, project: Project) -> None:
        """Begin from `project`, such as a song just read, with nothing to undo or to save."""
        self._history = History(project)
        self._saved = self._history.present.revision
        self._autosave.changed()

    def commit(self, label: str, project: Project, *, gesture: object = None) -> None:
        """Make `project` the present. Commits in a row with an equal `gesture` undo as one.

        Every edit comes through here, so no edit can leave a track's parts behind.
        """
        self._history.commit(label, settled(project, self.project), gesture)
        self._autosave.changed()

    def undo(self) -> None:
        self._history.undo()
        self._autosave.changed()

    def redo(self) -> None:
        self._history.redo()
        self._autosave.changed()

    def amend(self, change: Callable[[Project], Project]) -> None:
        """Put a background finding into every step of the history. It is no step itself, and no change."""
        self._history.amend(change)
        self._autosave.changed()

    def save(self, path: Path, work: Work = QUIET) -> None:
        """Save the project as it is now: edits made meanwhile stay unsaved. Raises InputError."""
        with self._saving:
            step, path = self._history.present, path.absolute()
            with self._scratch.noting_save(path) as tag:
                write_project(path, step.project, self.sources, work, tag, earlier=self.path)
            self.path, self._saved = path, step.revision
            self._autosave.write_now()

    def flush(self) -> None:
        """Bring the autosave up to date now, as before an exit that leaves the work to be recovered."""
        self._autosave.write_now()

    def take_problem(self) -> str | None:
        """What recovery could not bring back, or why autosave is failing. Each is told once."""
        warning, self.warning = self.warning, None
        return warning or self._autosave.take_problem()

    def close(self) -> None:
        """Delete the scratch folder, and any unsaved work with it. A save under way finishes first."""
        with self._saving:
            self._autosave.close()
            self.sources.close()
            self._scratch.delete()

    def _unsaved(self) -> Unsaved | None:
        step = self._history.present
        return None if step.revision is self._saved else (step.project, self.path)
