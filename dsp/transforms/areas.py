"""Areas of the time-frequency plane, as a user draws them on a spectrogram.

A selection is a sequence of them. Each adds to those before it, unless it `erases`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from dsp.values import Span


@dataclass(frozen=True)
class Box:
    """Without its frequencies, a plain stretch of time."""

    span: Span
    low_hz: float = 0.0
    high_hz: float = math.inf
    erases: bool = False


@dataclass(frozen=True)
class Stroke:
    """A brush's path through (frame, hertz) points. The brush is round on a logarithmic frequency axis."""

    points: tuple[tuple[float, float], ...]
    radius_frames: float
    radius_octaves: float
    erases: bool = False

    @property
    def span(self) -> Span:
        frames = [frame for frame, _ in self.points]
        return Span(math.floor(min(frames) - self.radius_frames), math.ceil(max(frames) + self.radius_frames))

    @property
    def low_hz(self) -> float:
        return min(hz for _, hz in self.points) / math.pow(2, self.radius_octaves)

    @property
    def high_hz(self) -> float:
        return max(hz for _, hz in self.points) * math.pow(2, self.radius_octaves)


Area = Box | Stroke


def bounds_of(areas: Sequence[Area]) -> Box | None:
    """The box around all that they add."""
    added = [area for area in areas if not area.erases]
    if not added:
        return None
    span = Span(min(area.span.start for area in added), max(area.span.end for area in added))
    return Box(span, min(area.low_hz for area in added), max(area.high_hz for area in added))
