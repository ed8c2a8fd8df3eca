"""Undo and redo. Projects are immutable and share their parts, so a step simply keeps a whole one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from editor.project.model import Project

# Bounds the time that `amend` takes, far beyond what anyone undoes.
MOST_STEPS = 1000


@dataclass(frozen=True)
class Step:
    """`revision` stands for the user's work so far. Amending a step keeps it."""

    label: str
    project: Project
    revision: object = field(default_factory=object)


class History:
    def __init__(self, project: Project) -> None:
        self.present = Step("", project)
        self._past: list[Step] = []
        self._future: list[Step] = []
        self._gesture: object = None

    @property
    def undo_label(self) -> str | None:
        return self.present.label if self._past else None

    @property
    def redo_label(self) -> str | None:
        return self._future[-1].label if self._future else None

    def commit(self, label: str, project: Project, gesture: object = None) -> None:
        continues = gesture is not None and gesture == self._gesture
        self._future.clear()
        if continues and project == self._past[-1].project:
            # A drag that came back to where it began is no step at all.
            self.present, self._gesture = self._past.pop(), None
            return
        if not continues:
            self._past.append(self.present)
            del self._past[:-MOST_STEPS]
        self.present, self._gesture = Step(label, project), gesture

    def undo(self) -> None:
        self._travel(self._past, self._future)

    def redo(self) -> None:
        self._travel(self._future, self._past)

    def amend(self, change: Callable[[Project], Project]) -> None:
        def amended(steps: list[Step]) -> list[Step]:
            return [replace(step, project=change(step.project)) for step in steps]

        self._past, [self.present], self._future = map(amended, (self._past, [self.present], self._future))

    def _travel(self, towards: list[Step], behind: list[Step]) -> None:
        self._gesture = None
        if towards:
            behind.append(self.present)
            self.present = towards.pop()
