"""The row below a track that has been taken apart: whether it is heard whole, or as which of its splits."""

from __future__ import annotations

from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from editor.operations.catalog import OPERATIONS
from editor.operations.naming import split_labels
from editor.project.edits.tree import hear_split, hear_whole
from editor.project.model import Project, Split, Track
from editor.project.tree import heard_split, parts_of
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.controls import FACE, REST
from editor.ui.timeline.handles import Handle, Pointer
from editor.ui.timeline.look import blend, shade
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.text import CENTRE, USUAL, draw_text, tooltip, width_of

WHOLE = "Whole"
MARGIN_PX, GAP_PX, PADDING_PX, WIDEST_PX = 4, 3, 9, 240


class Chip(NamedTuple):
    """With no `split`, it stands for the whole track."""

    label: str
    split: Split | None
    box: QRectF


def chips_of(project: Project, track: Track, row: QRectF) -> list[Chip]:
    """In the order in which they were made, so that none moves when another is chosen."""
    labels = split_labels(project, track)
    named = [(WHOLE, None), *((labels[s.id] + " (out of date)" * s.stale, s) for s in track.splits)]
    widest = min(WIDEST_PX, (row.width() - MARGIN_PX) // len(named) - GAP_PX)
    chips, left = [], row.left() + MARGIN_PX
    for label, split in named:
        width = min(width_of(label, USUAL) + 2 * PADDING_PX, widest)
        chips.append(Chip(label, split, QRectF(left, row.top() + 1, width, row.height() - 2)))
        left += width + GAP_PX
    return chips


def draw_choice(painter: QPainter, scene: Scene, track: Track, row: QRectF) -> None:
    project = scene.state.project
    heard = heard_split(project, track)
    painter.fillRect(row, shade(colours.PANEL))
    for chip in chips_of(project, track, row):
        lit = blend(colours.PANEL, colours.ACCENT, 1 if scene.is_heard(track) else 0.4)
        fill = lit if chip.split is heard else REST
        look.fill_rounded(painter, chip.box, shade(fill))
        ink = look.ink_on(fill) if chip.split is heard else FACE
        draw_text(painter, chip.box.adjusted(3, 0, -3, 0), chip.label, ink, USUAL, CENTRE)


def choice_handle(scene: Scene, pointer: Pointer, track: Track, row: QRectF) -> Handle:
    for chip in chips_of(scene.state.project, track, row):
        if chip.box.left() <= pointer.x <= chip.box.right():
            return ChipHandle(scene, pointer, track, chip)
    return Handle(scene, pointer)


class ChipHandle(Handle):
    cursor = Qt.CursorShape.PointingHandCursor
    scrolls = False

    def __init__(self, scene: Scene, origin: Pointer, track: Track, chip: Chip) -> None:
        super().__init__(scene, origin)
        self._track, self._chip = track, chip

    def tip(self) -> str:
        split = self._chip.split
        if split is None:
            return tooltip(self._track.name, "Click to hear it whole, instead of its parts")
        operation = OPERATIONS.get(split.recipe.operation)
        return tooltip(
            operation.title if operation else self._chip.label,
            ", ".join(part.name for part in parts_of(self.state.project, split)),
            f"Made from an earlier {self._track.name}. Click to make them again"
            if split.stale
            else f"Click to hear {self._track.name} as these parts",
        )

    def press(self) -> None:
        split = self._chip.split
        self._choose()
        if split and split.stale:
            self.scene.rerun_requested.emit(split.recipe)

    def double_click(self) -> None:
        self._choose()

    def menu(self) -> str | None:
        self._choose()
        self.scene.select_only(track_ids=(self._track.id,))
        return "split" if self._chip.split else None

    def _choose(self) -> None:
        track, split = self._track, self._chip.split
        if split:
            self.edit("Hear parts", lambda project: hear_split(project, split.id))
        else:
            self.edit("Hear whole", lambda project: hear_whole(project, track.id))
