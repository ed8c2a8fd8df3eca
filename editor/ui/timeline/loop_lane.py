"""A row for each loop: its mark, where it plays alone, and everywhere else that it plays."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from dsp.values import GOOD_MATCH, POOR_MATCH, UNRATED, Occurrence, Span
from editor.project.edits.loops import loop_colour
from editor.project.model import NamedLoop
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.handles import Handle, Pointer, grabbed_edge
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import blend, shade
from editor.ui.timeline.loop_handles import LoopEdge, LoopGap, LoopMark, LoopOccurrence
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.text import CENTRE, SMALL, draw_text

LOOP_HEIGHT = 19
BLOCK_HEIGHT = 15
MATCH_TEXT_FROM_PX = 36
FAIR = "#e3cf6b"
TONES = (colours.TEXT, colours.DIM_TEXT, colours.GOOD, FAIR, colours.DANGER)
OFF = 0
HINT = "Drag over a loop where it plays alone, and press Ctrl+L to mark it"


def match_colour(match: float) -> str:
    if match == UNRATED:
        return colours.DIM_TEXT
    return colours.GOOD if match >= GOOD_MATCH else FAIR if match >= POOR_MATCH else colours.DANGER


def _tone_of(occurrence: Occurrence) -> int:
    return TONES.index(match_colour(occurrence.match)) if occurrence.enabled else OFF


def _level_of(occurrence: Occurrence) -> int:
    """The pixels to which it is filled."""
    return round(BLOCK_HEIGHT * min(max(occurrence.match, 0), 1)) if occurrence.enabled else 0


class LoopLane(Lane):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Loops", scene.loop_rows)
        self.rows = scene.loop_rows
        self._drawn_choice: object = None

    def selection_changed(self) -> None:
        if self._choice() != self._drawn_choice:
            self.redraw()

    def handle_at(self, pointer: Pointer) -> Handle:
        row = self.rows.at(pointer.y)
        if row is None:
            return Handle(self.scene, pointer)
        named = self.state.project.loops[row]
        edge = grabbed_edge(pointer.x, *map(self.view.x_of, named.loop.span))
        if edge is not None:
            return LoopEdge(self.scene, pointer, named, edge)
        for span in (named.loop.span, *named.loop.further_solos):
            if span.start <= pointer.frame < span.end:
                return LoopMark(self.scene, pointer, named, span)
        under = index_of(named.loop.occurrences or ()).at(pointer.frame)
        if under:
            return LoopOccurrence(self.scene, pointer, named, under[-1])
        return LoopGap(self.scene, pointer, named)

    def draw_content(self, painter: QPainter) -> None:
        project = self.state.project
        self._drawn_choice = self._choice()
        painter.fillRect(self.rect(), shade(colours.WINDOW))
        if project.tracks and not project.loops:
            draw_text(
                painter, self.label_box(QRectF(0, 0, self.width(), LOOP_HEIGHT)), HINT, colours.DIM_TEXT
            )
        for row in self.rows.visible():
            named = project.loops[row]
            self._draw_row(painter, named, self.rows.top(row), loop_colour(project, named))
        painter.fillRect(0, self.height() - 1, self.width(), 1, shade(colours.LINE))

    def _choice(self) -> object:
        return self.state.selection.loop_ids, self.state.selection.occurrence

    def _draw_row(self, painter: QPainter, named: NamedLoop, top: int, colour: str) -> None:
        selection, occurrences = self.state.selection, named.loop.occurrences or ()
        chosen = named.id in selection.loop_ids
        if chosen:
            painter.fillRect(0, top, self.width(), LOOP_HEIGHT, shade(colours.RAISED))
        self._draw_occurrences(painter, occurrences, top + 2, tentative=named.suggested, chosen=chosen)
        for span in (*named.loop.further_solos, named.loop.span):
            self._draw_mark(painter, self._block(span, top), colour, suggested=named.suggested, chosen=chosen)
        if selection.loop_ids[-1:] == (named.id,) and selection.occurrence is not None:
            for each in occurrences[selection.occurrence : selection.occurrence + 1]:
                look.outline(painter, self._block(Span(each.start, each.end), top), colours.TEXT)

    def _draw_mark(
        self, painter: QPainter, box: QRectF, colour: str, *, suggested: bool, chosen: bool
    ) -> None:
        if box.right() < 0 or box.left() > self.width():
            return
        fill = blend(colours.WINDOW, colour, 0.22) if suggested and not chosen else colour
        look.fill_rounded(painter, box, shade(fill))
        if suggested or chosen:
            look.outline(painter, box, colours.TEXT if chosen else colour, dashed=suggested)
        draw_text(painter, self.label_box(box, 2), "Alone", look.ink_on(fill), SMALL, CENTRE)

    def _block(self, span: Span, top: int) -> QRectF:
        box = self.box_of(span, top + 2, BLOCK_HEIGHT)
        box.setWidth(max(box.width() - 1, 3))
        return box

    def _draw_occurrences(
        self,
        painter: QPainter,
        occurrences: tuple[Occurrence, ...],
        top: int,
        *,
        tentative: bool,
        chosen: bool,
    ) -> None:
        """Each has the colour of its match, and is filled that high. A chosen loop's show the figure too."""
        strength = 0.26 if tentative and not chosen else 0.45
        known = index_of(occurrences)
        indices, lefts, rights = known.places(self.view)
        widths, tones = np.maximum(rights - lefts - 1, 1), known.numbers(_tone_of)[indices]
        levels = known.numbers(_level_of)[indices]
        for tone in sorted(set(tones.tolist())):
            colour, alike = TONES[tone], tones == tone
            left, width, level = lefts[alike], widths[alike], levels[alike]
            faint = 0.05 if tone == OFF else strength / 3
            look.fill_all(painter, left, top, width, BLOCK_HEIGHT - level, shade(colour, faint))
            look.fill_all(painter, left, top + BLOCK_HEIGHT - level, width, level, shade(colour, strength))
        for place in np.flatnonzero((widths >= MATCH_TEXT_FROM_PX) & (chosen | (tones == OFF))):
            each = occurrences[indices[place]]
            box = self.label_box(QRectF(int(lefts[place]), top, int(widths[place]), BLOCK_HEIGHT), 2)
            text = each.match_text if each.enabled else "Off"
            draw_text(painter, box, text, colours.TEXT if each.enabled else colours.DIM_TEXT, SMALL, CENTRE)
