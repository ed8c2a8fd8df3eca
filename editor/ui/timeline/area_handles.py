"""Handles that draw a rectangle or a brush stroke in a spectrogram."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt

from dsp.transforms.areas import Area, Box, Stroke, bounds_of
from dsp.values import Span
from editor.project.model import Track
from editor.ui.timeline.frequency_axis import FrequencyAxis
from editor.ui.timeline.handles import Handle, Pointer
from editor.ui.timeline.scene import Scene

# A rectangle that ends this near the picture's edge takes all that lies beyond it too.
EDGE_PX = 3
# Of the brush's radius. Closer points add nothing to a stroke's shape.
STROKE_STEP = 0.25


class AreaHandle(Handle):
    """Shift adds to what is selected in the track, and Alt takes away from it."""

    cursor = Qt.CursorShape.CrossCursor

    def __init__(
        self, scene: Scene, origin: Pointer, track: Track, axis: FrequencyAxis, beneath: Handle
    ) -> None:
        super().__init__(scene, origin)
        self.track, self.axis, self.beneath = track, axis, beneath
        selection = self.state.selection
        ours = selection.track_ids == (track.id,)
        self._selected = (
            (selection.areas or ((Box(selection.span),) if selection.span else ())) if ours else ()
        )
        self.erases = origin.free and bool(self._selected)

    def menu(self) -> str | None:
        bounds = bounds_of(self._selected)
        if bounds and bounds.span.start <= self.origin.frame < bounds.span.end and self.state.selection.areas:
            return "area"
        return self.beneath.menu()

    def select(self, area: Area) -> None:
        areas = (*(self._selected if self.origin.extends or self.erases else ()), area)
        bounds = bounds_of(areas)
        assert bounds
        span = Span(max(bounds.span.start, 0), min(bounds.span.end, self.state.project.frames))
        track = self.state.project.track(self.track.id)
        if span.length > 0 and track and track.view == "spectrogram":
            self.scene.select_only(span=span, track_ids=(self.track.id,), areas=areas)


class Rectangle(AreaHandle):
    """It never snaps: what is to be moved lies where it is seen."""

    def click(self) -> None:
        if not (self.origin.extends or self.erases):
            self.beneath.click()

    def drag(self, pointer: Pointer) -> None:
        start, end = sorted((round(self.origin.frame), round(pointer.frame)))
        (top, bottom), body = sorted((self.origin.y, pointer.y)), self.axis.body
        low = 0 if bottom >= body.bottom() - EDGE_PX else self.axis.hz_at(bottom)
        high = math.inf if top <= body.top() + EDGE_PX else self.axis.hz_at(top)
        if start < end and low < high:
            self.select(Box(Span(start, end), low, high, self.erases))


class Brush(AreaHandle):
    def __init__(
        self, scene: Scene, origin: Pointer, track: Track, axis: FrequencyAxis, beneath: Handle
    ) -> None:
        super().__init__(scene, origin, track, axis, beneath)
        radius = self.state.spectral.brush_px
        self._radii = radius * scene.view.frames_per_pixel, radius / axis.octave_px
        self._points: list[tuple[float, float]] = []

    def press(self) -> None:
        self.drag(self.origin)

    def drag(self, pointer: Pointer) -> None:
        points = self._points or [(self.origin.frame, self.axis.hz_at(self.origin.y))]
        frame, hz = pointer.frame, self.axis.hz_at(pointer.y)
        steps = (frame - points[-1][0]) / self._radii[0], math.log2(hz / points[-1][1]) / self._radii[1]
        if math.hypot(*steps) >= STROKE_STEP:
            points.append((frame, hz))
        self._points = points
        self.select(Stroke(tuple(points), *self._radii, self.erases))
