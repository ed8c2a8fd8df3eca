"""An open project: its history, its audio and its file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from editor.project.history import History
from editor.project.model import Project
from editor.project.scratch import Scratch
from editor.project.sources import SourceStore


class Document:
    def __init__(self, scratch: Scratch, project: Project, path: Path | None = None) -> None:
        self.path = path
        self.sources = SourceStore(scratch.sources)
        self.work_folder = scratch.work
        self._scratch = scratch
        self._history = History(project)
        self._saved = self._history.present.revision

    @classmethod
    def new(cls, scratch_root: Path | None = None) -> Document:
        return cls(Scratch.create(scratch_root), Project())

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

    def commit(self, label: str, project: Project, *, gesture: object = None) -> None:
        self._history.commit(label, project, gesture)

    def undo(self) -> None:
        self._history.undo()

    def redo(self) -> None:
        self._history.redo()

    def amend(self, change: Callable[[Project], Project]) -> None:
        self._history.amend(change)

    def close(self) -> None:
        self.sources.close()
        self._scratch.delete()
