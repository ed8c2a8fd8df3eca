"""The outline of what is selected in a spectrogram."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPen, QPolygonF

from dsp.transforms.areas import Area, Box, Stroke
from editor.ui.timeline import look
from editor.ui.timeline.frequency_axis import FrequencyAxis
from editor.ui.timeline.look import shade
from editor.ui.timeline.viewport import OFF_SCREEN_PX, Viewport

OUTLINE_PX = 1.25
FILL_OPACITY = 0.13
_Mode = QPainter.CompositionMode


class AreaOutline:
    """Kept as a picture, since the playhead passes over it many times a second.

    The union's outline is the shapes drawn a little too large, less the shapes as they are. Qt takes far
    longer to unite the paths of long strokes.
    """

    def __init__(self, view: Viewport) -> None:
        self._view = view
        self._drawn: object = None
        self._picture = QImage()

    def draw(self, painter: QPainter, areas: Sequence[Area], span_box: QRectF, axis: FrequencyAxis) -> None:
        box = QRectF(span_box.adjusted(-3, 0, 3, 0).intersected(axis.body).toAlignedRect())
        if box.isEmpty():
            return
        ratio = painter.device().devicePixelRatio()
        wanted = areas, box, axis, ratio, self._view.offset, self._view.frames_per_pixel
        if wanted != self._drawn:
            self._drawn, self._picture = wanted, self._shapes(areas, box, axis, ratio, OUTLINE_PX)
            with QPainter(self._picture) as outline:
                outline.setCompositionMode(_Mode.CompositionMode_DestinationOut)
                outline.setOpacity(1 - FILL_OPACITY)
                outline.drawImage(0, 0, self._shapes(areas, box, axis, ratio, 0))
        painter.drawImage(box.topLeft(), self._picture)

    def _shapes(
        self, areas: Sequence[Area], box: QRectF, axis: FrequencyAxis, ratio: float, grown: float
    ) -> QImage:
        image = QImage((box.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for area in areas:
                erasing, adding = _Mode.CompositionMode_DestinationOut, _Mode.CompositionMode_SourceOver
                painter.setCompositionMode(erasing if area.erases else adding)
                painter.resetTransform()
                painter.translate(-box.topLeft())
                if isinstance(area, Box):
                    self._draw_box(painter, area, axis, -grown if area.erases else grown)
                else:
                    self._draw_stroke(painter, area, axis, -grown if area.erases else grown)
        return image

    def _draw_box(self, painter: QPainter, box: Box, axis: FrequencyAxis, grown: float) -> None:
        left, right = (round(self._view.x_of(frame)) for frame in box.span)
        top, bottom = round(axis.y_of(box.high_hz)), round(axis.y_of(box.low_hz))
        shape = QRectF(left, top, right - left, bottom - top).adjusted(-grown, -grown, grown, grown)
        painter.fillRect(shape, shade(look.SELECTED))

    def _draw_stroke(self, painter: QPainter, stroke: Stroke, axis: FrequencyAxis, grown: float) -> None:
        """After a zoom the brush is no longer round, so it is drawn in a space where it is."""
        scale = self._view.frames_per_pixel
        wide = max(min(stroke.radius_frames / scale, OFF_SCREEN_PX) + grown, 0.1)
        high = max(stroke.radius_octaves * axis.octave_px + grown, 0.1)
        painter.scale(wide, high)
        points = [
            QPointF((frame / scale - self._view.offset) / wide, axis.y_of(hz) / high)
            for frame, hz in stroke.points
        ]
        pen = QPen(shade(look.SELECTED), 2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        if len(points) > 1:
            painter.drawPolyline(QPolygonF(points))
        else:
            painter.drawPoint(points[0])
