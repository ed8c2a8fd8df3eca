"""The measures that led to the sections, one row each."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtGui import QPainter

from dsp.values import Curve
from editor.ui import colours
from editor.ui.timeline.bands import Heights, draw_band, join_columns
from editor.ui.timeline.handles import Handle, Pointer
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import CURVE_COLOURS, SEAM, fill_all, shade
from editor.ui.timeline.ruler import RulerSweep
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.spans import index_of

CURVE_HEIGHT = 28
MOST_CURVES = 4


class CurveLane(Lane):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Curves")
        self._curves: tuple[Curve, ...] = ()
        self._scaled: list[Heights] = []

    def selection_changed(self) -> None:
        pass

    def handle_at(self, pointer: Pointer) -> Handle:
        return RulerSweep(self.scene, pointer)

    def draw_content(self, painter: QPainter) -> None:
        project = self.state.project
        if project.curves is not self._curves:
            self._curves = project.curves
            self._scaled = [_scaled(curve) for curve in project.curves[:MOST_CURVES]]
        painter.fillRect(self.rect(), shade(colours.CANVAS))
        _, lefts, _ = index_of(project.sections).places(self.view)
        fill_all(painter, lefts - 1, 0, 1, self.height(), shade(colours.LINE))
        for row, (curve, values) in enumerate(zip(project.curves, self._scaled, strict=False)):
            floor = (row + 1) * CURVE_HEIGHT - 1
            self._draw_curve(painter, curve, values, floor, CURVE_COLOURS[row])
            painter.fillRect(0, floor, self.width(), 1, shade(SEAM))

    def _draw_curve(self, painter: QPainter, curve: Curve, values: Heights, floor: int, colour: str) -> None:
        ratio = self.devicePixelRatio()
        left = max(self.x_of(curve.start), 0)
        right = min(self.x_of(curve.start + curve.hop * (len(values) - 1)), self.width())
        if right <= left or curve.hop <= 0:
            return
        step = self.view.frames_per_pixel / ratio / curve.hop
        start = (self.view.frame_at(left) - curve.start) / curve.hop
        places = (start + step * np.arange(round((right - left) * ratio))).clip(0, len(values) - 1)
        first, last = int(places[0]), math.ceil(places[-1] + step) + 1
        if step > 1:
            highest = np.maximum.reduceat(values[first:last], places.astype(np.intp) - first)
        else:
            highest = np.interp(places - first, np.arange(len(values[first:last])), values[first:last])
        heights = 1 + highest * (CURVE_HEIGHT - 5)
        line = np.stack((heights, -heights))
        join_columns(line)
        area = line * [[1], [0]]
        draw_band(painter, left, floor, np.stack((area, line)), colour, 0.2)


def _scaled(curve: Curve) -> Heights:
    """From 0 to 1."""
    values = np.nan_to_num(np.array(curve.values), posinf=0, neginf=0)
    lowest, highest = values.min(initial=0), values.max(initial=0)
    scaled: Heights = (values - lowest) / ((highest - lowest) or 1)
    return scaled
