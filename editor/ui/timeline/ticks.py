"""Where the lines of the ruler and the grid fall at the present zoom."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, count
from typing import NamedTuple

from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter, QPen

from dsp.values import Grid
from editor.project.model import Project
from editor.times import format_time
from editor.ui.timeline.look import shade
from editor.ui.timeline.viewport import Viewport
from editor.ui.times import bar_origin, format_bars

CLOSEST_LINES_PX = 14
CLOSEST_BAR_LABELS_PX = 52
CLOSEST_TIME_LABELS_PX = 84

# The seconds between labels, and how many parts the small ticks cut that into.
_TIME_STEPS = (
    *((digit * 10.0**power, parts) for power in range(-5, 1) for digit, parts in ((1, 5), (2, 4), (5, 5))),
    *((10, 5), (15, 3), (30, 3), (60, 4), (120, 4), (300, 5), (600, 5), (900, 3), (1800, 3), (3600, 4)),
)


class Tick(NamedTuple):
    """Small ticks have no label."""

    x: int
    label: str


def time_ticks(view: Viewport, rate: int, *, small: bool = True) -> list[Tick]:
    least = CLOSEST_TIME_LABELS_PX * view.frames_per_pixel / rate
    seconds, parts = next((step for step in _TIME_STEPS if step[0] >= least), (3600 * (least // 3600 + 1), 2))
    parts = parts if small else 1
    decimals = max(0, -math.floor(math.log10(seconds) + 1e-9))
    return [
        Tick(x, "" if number % parts else format_time(number // parts * seconds, decimals))
        for number, x in _multiples(view, 0, seconds * rate / parts)
    ]


def bar_ticks(view: Viewport, grid: Grid, rate: int) -> list[Tick]:
    return _bar_ticks(view, (view.offset, view.frames_per_pixel, view.width), grid, rate)


@lru_cache(maxsize=1)
def _bar_ticks(view: Viewport, _position: object, grid: Grid, rate: int) -> list[Tick]:
    """Kept, since the ruler and the tracks ask for the same in every frame."""
    sixteenth, origin = grid.beat_frames(rate) / 4, bar_origin(grid, rate)
    line, labelled = (
        next(step for step in _sixteenth_steps(grid) if step * sixteenth >= pixels * view.frames_per_pixel)
        for pixels in (CLOSEST_LINES_PX, CLOSEST_BAR_LABELS_PX)
    )

    def label(sixteenths: int) -> str:
        if sixteenths % labelled:
            return ""
        return format_bars(origin + sixteenths * sixteenth, grid, rate).removesuffix(".1").removesuffix(".1")

    return [Tick(x, label(number * line)) for number, x in _multiples(view, origin, line * sixteenth)]


def draw_grid(painter: QPainter, view: Viewport, project: Project, bottom: int) -> None:
    """The bars if there is a tempo, and else the time."""
    ticks = bar_ticks(view, project.grid, project.rate) if project.grid else time_ticks(view, project.rate)
    draw_ticks(painter, (tick for tick in ticks if not tick.label), 0, bottom, 0.035)
    draw_ticks(painter, (tick for tick in ticks if tick.label), 0, bottom, 0.09)


def draw_ticks(painter: QPainter, ticks: Iterable[Tick], top: int, bottom: int, opacity: float) -> None:
    painter.setPen(QPen(shade("#ffffff", opacity), 0))
    painter.drawLines([QLineF(tick.x, top, tick.x, bottom) for tick in ticks])


def _sixteenth_steps(grid: Grid) -> Iterator[int]:
    return chain((1, 4), (4 * grid.beats_per_bar * 2**power for power in count()))


def _multiples(view: Viewport, origin: float, step: float) -> Iterator[tuple[int, int]]:
    """Each multiple's number and x. They start left of the view, where a label may still reach into it."""
    first = math.ceil((max(view.frame_at(-CLOSEST_TIME_LABELS_PX), -view.frames_per_pixel) - origin) / step)
    last = math.floor((view.frame_at(view.width) - origin) / step)
    x, pitch = origin / view.frames_per_pixel - view.offset, step / view.frames_per_pixel
    return ((number, round(x + number * pitch)) for number in range(first, last + 1))
