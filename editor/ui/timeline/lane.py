"""A strip that runs along the song."""

from __future__ import annotations

from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent

from dsp.values import Span
from editor.ui import colours
from editor.ui.timeline.look import shade
from editor.ui.timeline.rows import Rows
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.surface import Surface


class Lane(Surface):
    """Its content is kept as a picture, so moving the playhead only copies two slivers of that."""

    runs_in_time = True
    playhead_reach_px = 0

    def __init__(self, scene: Scene, name: str, rows: Rows | None = None) -> None:
        super().__init__(scene, name, rows)
        self._picture = QPixmap()
        self._stale = True
        self._playhead_x = 0
        self.view.changed.connect(self.view_changed)
        self.state.project_changed.connect(self.redraw)
        self.state.selection_changed.connect(self.selection_changed)
        self.state.playhead_moved.connect(self._move_playhead)
        if rows is not None:
            rows.bar.valueChanged.connect(self.redraw)

    def draw_content(self, painter: QPainter) -> None:
        raise NotImplementedError

    def draw_marks(self, painter: QPainter) -> None:
        """What lies over the content and is cheap to draw."""

    def draw_playhead(self, painter: QPainter, x: int) -> None:
        painter.fillRect(x, 0, 1, self.height(), shade(colours.TEXT))

    def x_of(self, frame: float) -> int:
        return round(self.view.x_of(frame))

    def box_of(self, span: Span, top: float, height: float) -> QRectF:
        left = self.x_of(span.start)
        return QRectF(left, top, max(self.x_of(span.end) - left, 1), height)

    def label_box(self, box: QRectF, margin: int = 5) -> QRectF:
        """The part of `box` that is on screen, so that a label stays in view as long as its owner."""
        return box.intersected(QRectF(0, box.top(), self.width(), box.height())).adjusted(margin, 0, -2, 0)

    def redraw(self) -> None:
        self._stale = True
        self.update()

    def view_changed(self) -> None:
        self.redraw()

    def selection_changed(self) -> None:
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._rows is not None:
            self._rows.set_room(self.height())
        self._stale = True

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._stale or self._picture.devicePixelRatio() != self.devicePixelRatio():
            self._draw_picture()
        self._playhead_x = self.x_of(self.state.playhead)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self.draw_marks(painter)
            if self.state.project.tracks:
                self.draw_playhead(painter, self._playhead_x)

    def _draw_picture(self) -> None:
        self._stale = False
        size = self.size() * self.devicePixelRatio()
        if self._picture.size() != size:
            self._picture = QPixmap(size)
        self._picture.setDevicePixelRatio(self.devicePixelRatio())
        with QPainter(self._picture) as painter:
            self.draw_content(painter)

    def _move_playhead(self, frame: int) -> None:
        x, reach = self.x_of(frame), self.playhead_reach_px + 1
        if x != self._playhead_x:
            for place in (self._playhead_x, x):
                self.update(QRect(place - reach, 0, 2 * reach + 1, self.height()))
            self._playhead_x = x
