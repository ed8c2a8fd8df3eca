"""The ruler: time above, bars below, and the selection's brace along the bottom."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from editor.ui import colours
from editor.ui.timeline.handles import Handle, Pointer
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import shade
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.selecting import SelectionBrace, Sweep, edge_over
from editor.ui.timeline.text import SMALL, USUAL, Face, draw_text, width_of
from editor.ui.timeline.ticks import Tick, bar_ticks, draw_ticks, time_ticks
from editor.ui.times import format_bars

TIME_HEIGHT = 17
RULER_HEIGHT = 40
BRACE_HEIGHT = 7
BRACE_TOP = RULER_HEIGHT - BRACE_HEIGHT - 1


class RulerSweep(Sweep):
    cursor = Qt.CursorShape.PointingHandCursor
    drag_cursor = Qt.CursorShape.IBeamCursor

    def menu(self) -> str:
        if not self.state.playing:
            self.state.seek(self.frame_under(self.origin))
        return "ruler"


class Ruler(Lane):
    playhead_reach_px = 5

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Ruler")
        self.setFixedHeight(RULER_HEIGHT)
        scene.preview_changed.connect(self.update)

    def selection_changed(self) -> None:
        self.update()

    def handle_at(self, pointer: Pointer) -> Handle:
        span = self.state.selection.span
        if span and pointer.y >= BRACE_TOP - 2 and span.start <= pointer.frame < span.end:
            return edge_over(SelectionBrace(self.scene, pointer, span))
        sweep = RulerSweep(self.scene, pointer)
        return edge_over(sweep) if pointer.y >= TIME_HEIGHT else sweep

    def draw_content(self, painter: QPainter) -> None:
        project = self.state.project
        painter.fillRect(self.rect(), shade(colours.PANEL))
        painter.fillRect(0, RULER_HEIGHT - 1, self.width(), 1, shade(colours.LINE))
        if not project.tracks:
            return
        if project.grid is None:
            self._draw_scale(
                painter, time_ticks(self.view, project.rate), TIME_HEIGHT, RULER_HEIGHT - 1, colours.TEXT
            )
            return
        bars = bar_ticks(self.view, project.grid, project.rate)
        ink = colours.TEXT if project.grid.trusted else colours.DIM_TEXT
        self._draw_scale(painter, bars, TIME_HEIGHT, RULER_HEIGHT - 1, ink)
        if not any(tick.label for tick in bars):
            here = format_bars(self.view.frame_at(0), project.grid, project.rate)
            draw_text(painter, QRectF(5, TIME_HEIGHT, 80, 15), here, colours.DIM_TEXT)
        times = time_ticks(self.view, project.rate, small=False)
        self._draw_scale(painter, times, 0, 14, colours.DIM_TEXT, SMALL)

    def draw_marks(self, painter: QPainter) -> None:
        if self.scene.preview:
            painter.fillRect(self.box_of(self.scene.preview, 0, RULER_HEIGHT - 1), shade(colours.GOOD, 0.22))
        if span := self.state.selection.span:
            brace = self.box_of(span, BRACE_TOP, BRACE_HEIGHT)
            painter.fillRect(brace, shade(colours.ACCENT, 0.5))
            for x, inwards in ((brace.left(), 1), (brace.right(), -1)):
                tip = x + inwards * min(10, max(brace.width() / 2, 2))
                corners = (x, BRACE_TOP - 4), (tip, brace.bottom()), (x, brace.bottom())
                _fill_polygon(painter, corners, colours.ACCENT)

    def draw_playhead(self, painter: QPainter, x: int) -> None:
        super().draw_playhead(painter, x)
        _fill_polygon(painter, ((x - 4.5, 0), (x + 5.5, 0), (x + 0.5, 6)), colours.TEXT)

    def _draw_scale(
        self, painter: QPainter, ticks: list[Tick], top: int, bottom: int, ink: str, face: Face = USUAL
    ) -> None:
        labelled = [tick for tick in ticks if tick.label]
        draw_ticks(painter, (tick for tick in ticks if not tick.label), bottom - 5, bottom - 1, 0.2)
        draw_ticks(painter, labelled, top + 3, bottom - 1, 0.28)
        # At the song's end, no scrolling would bring the rest of a cut label into view.
        goes_on = self.view.offset < self.view.last_offset
        for tick in labelled:
            if goes_on or tick.x + 4 + width_of(tick.label, face) <= self.width():
                draw_text(painter, QRectF(tick.x + 4, top + 1, 200, 15), tick.label, ink, face)


def _fill_polygon(painter: QPainter, corners: tuple[tuple[float, float], ...], colour: str) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(shade(colour))
    painter.drawPolygon([QPointF(x, y) for x, y in corners])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
