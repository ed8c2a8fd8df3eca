"""What lies over the spectrograms: the selected areas, the brush, and the frequency at the pointer."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QPainter, QPen

from editor.project.model import Track
from editor.ui import colours
from editor.ui.timeline.area_drawing import AreaOutline
from editor.ui.timeline.area_handles import Brush, Rectangle
from editor.ui.timeline.frequency_axis import FrequencyAxis
from editor.ui.timeline.frequency_scale import READING_SIZE, draw_reading
from editor.ui.timeline.handles import Handle
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import shade


class SpectralLayer:
    """The lane puts the axis of each spectrogram that it draws in `axes`, by its track's id."""

    def __init__(self, lane: Lane) -> None:
        self.axes: dict[str, FrequencyAxis] = {}
        self._lane, self._state = lane, lane.state
        self._outline = AreaOutline(lane.view)
        self._pointer: QPointF | None = None

    def handle_over(self, beneath: Handle, track: Track) -> Handle:
        """The tool's handle where the pointer is in the track's spectrogram, and else `beneath`."""
        axis, pointer, tool = self.axes.get(track.id), beneath.origin, self._state.spectral.tool
        if axis is None or tool == "time" or pointer.y < axis.body.top():
            return beneath
        return (Brush if tool == "brush" else Rectangle)(beneath.scene, pointer, track, axis, beneath)

    def point_at(self, place: QPointF | None) -> None:
        """Only the little that follows the pointer is painted again."""
        old, self._pointer = self._pointer, place
        reach, (width, height) = self._state.spectral.brush_px + 3, READING_SIZE
        for each in (old, place):
            if each is not None and self._axis_at(each):
                x, y = round(each.x()), round(each.y())
                self._lane.update(QRect(0, y - height, width, 2 * height))
                self._lane.update(QRect(x - reach, y - reach, 2 * reach, 2 * reach))

    def draw(self, painter: QPainter) -> None:
        selection, spectral = self._state.selection, self._state.spectral
        if selection.areas and selection.span and (axis := self.axes.get(selection.track_ids[-1])):
            box = self._lane.box_of(selection.span, axis.body.top(), axis.body.height())
            self._outline.draw(painter, selection.areas, box, axis)
        if self._pointer is not None and (axis := self._axis_at(self._pointer)):
            draw_reading(painter, axis, self._pointer.y())
            if spectral.tool == "brush":
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setBrush(Qt.BrushStyle.NoBrush)
                for colour, width in ((colours.CANVAS, 2.5), (colours.TEXT, 1)):
                    painter.setPen(QPen(shade(colour), width))
                    painter.drawEllipse(self._pointer, spectral.brush_px, spectral.brush_px)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _axis_at(self, place: QPointF) -> FrequencyAxis | None:
        return next((axis for axis in self.axes.values() if axis.body.contains(place)), None)
