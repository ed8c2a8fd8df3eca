"""The whole song in one strip, with a window that stands for the view."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from dsp.work import Audio
from editor.ui import colours
from editor.ui.timeline.handles import Handle, Pointer, grabbed_edge
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import SECTION_COLOURS, shade
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.viewport import END_MARGIN_PX
from editor.ui.timeline.waveform import columns_of, draw_columns

OVERVIEW_HEIGHT = 30
NARROWEST_WINDOW_PX = 6


class Window(Handle):
    """Slides the view. A press beside the window brings it there first."""

    cursor = Qt.CursorShape.OpenHandCursor
    drag_cursor = Qt.CursorShape.ClosedHandCursor
    scrolls = False

    def __init__(self, scene: Scene, origin: Pointer, scale: float) -> None:
        super().__init__(scene, origin)
        self.scale = scale
        self.span = scene.view.span

    def tip(self) -> str:
        return "Drag to scroll, drag an edge to zoom, double-click to see the whole song"

    def press(self) -> None:
        view, frame = self.scene.view, self.origin.x * self.scale
        if abs(frame - sum(self.span) / 2) > max(self.span.length, NARROWEST_WINDOW_PX * self.scale) / 2:
            view.scroll_to(frame / view.frames_per_pixel - view.width / 2)
            self.span = view.span

    def drag(self, pointer: Pointer) -> None:
        view = self.scene.view
        view.scroll_to((self.span.start + (pointer.x - self.origin.x) * self.scale) / view.frames_per_pixel)

    def double_click(self) -> None:
        self.scene.view.fit()


class WindowEdge(Window):
    cursor = drag_cursor = Qt.CursorShape.SizeHorCursor

    def __init__(self, scene: Scene, origin: Pointer, scale: float, edge: int) -> None:
        super().__init__(scene, origin, scale)
        self._edge = edge

    def press(self) -> None:
        pass

    def drag(self, pointer: Pointer) -> None:
        (start, end), shift = self.span, (pointer.x - self.origin.x) * self.scale
        if self._edge:
            self.scene.view.show(start, max(end + shift, start + self.scale))
        else:
            self.scene.view.show(min(max(start + shift, 0), end - self.scale), end)


class Overview(Lane):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Overview")
        self.setFixedHeight(OVERVIEW_HEIGHT)
        self._shown: object = None

    @property
    def scale(self) -> float:
        """Frames for each pixel."""
        return self.view.frames / max(self.width() - END_MARGIN_PX, 1)

    def x_of(self, frame: float) -> int:
        return round(min(frame / self.scale, self.width() + 1))

    def zoom_anchor(self, place: QPointF) -> float:
        return self.view.width / 2

    def view_changed(self) -> None:
        self.update()

    def selection_changed(self) -> None:
        self.update()

    def redraw(self) -> None:
        project = self.state.project
        shown = (
            [track.clips for track in project.tracks if not track.parent],
            project.sections,
            project.frames,
        )
        if shown != self._shown:
            self._shown = shown
            super().redraw()

    def handle_at(self, pointer: Pointer) -> Handle:
        window = self._window()
        edge = grabbed_edge(pointer.x, window.left(), window.right())
        if edge is None or window.width() < 2 * NARROWEST_WINDOW_PX:
            return Window(self.scene, pointer, self.scale)
        return WindowEdge(self.scene, pointer, self.scale, edge)

    def draw_content(self, painter: QPainter) -> None:
        project = self.state.project
        painter.fillRect(self.rect(), shade(colours.WINDOW))
        if not project.frames:
            return
        ratio = self.devicePixelRatio()
        step, lane = self.scale / ratio, (OVERVIEW_HEIGHT // 2 - 0.5, OVERVIEW_HEIGHT / 2 - 4)
        draw_columns(painter, 0, self._envelope(step), [lane], colours.DIM_TEXT, step)
        for section in project.sections:
            if section.kind == "solo":
                left, right = self.x_of(section.start), self.x_of(section.end)
                colour = shade(SECTION_COLOURS[section.lead or section.kind])
                painter.fillRect(left, OVERVIEW_HEIGHT - 3, right - left, 2, colour)

    def draw_marks(self, painter: QPainter) -> None:
        if span := self.state.selection.span:
            painter.fillRect(self.box_of(span, 0, OVERVIEW_HEIGHT), shade(colours.ACCENT, 0.25))
        if self.view.fits:
            return
        window, veil = self._window(), shade(colours.CANVAS, 0.62)
        painter.fillRect(QRectF(0, 0, window.left(), OVERVIEW_HEIGHT), veil)
        painter.fillRect(QRectF(window.right(), 0, self.width(), OVERVIEW_HEIGHT), veil)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(shade(colours.TEXT, 0.7))
        painter.setBrush(shade(colours.TEXT, 0.06))
        painter.drawRoundedRect(window.adjusted(0.5, 0.5, -0.5, -0.5), 2, 2)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _window(self) -> QRectF:
        window = self.box_of(self.view.span, 0, OVERVIEW_HEIGHT)
        spare = max(NARROWEST_WINDOW_PX - window.width(), 0) // 2
        return window.adjusted(-spare, 0, spare, 0).intersected(QRectF(self.rect()))

    def _envelope(self, step: float) -> Audio:
        """The loudest clip of the songs in each column, scaled to fill the strip."""
        project, sources = self.state.project, self.state.document.sources
        total = np.zeros((1, 2, 2, math.ceil(project.frames / step)), np.float32)
        for clip in (clip for track in project.tracks if not track.parent for clip in track.clips):
            first, last = int(clip.position / step), math.ceil(clip.end / step)
            found = columns_of(sources, clip, first * step, step, max(last - first, 1)).max(axis=0)
            np.maximum(total[..., first:last], found, out=total[..., first:last])
        total /= max(float(total.max()), 0.01)
        return total
