"""The frequency scale at the left of a spectrogram, and the reading at the pointer."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from editor.note_names import note_name
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.frequency_axis import FrequencyAxis
from editor.ui.timeline.look import shade
from editor.ui.timeline.text import RIGHT, SMALL, draw_text, width_of

SCALE_WIDTH = 32
LABEL_HEIGHT = 13
READING_SIZE = 160, 16
# As much of this as fits is labelled, in this order.
_LABELLED = (
    (1000,),
    (100, 10_000),
    (50, 200, 500, 2000, 5000),
    (300, 3000),
    (70, 700, 7000),
)
_TICKS = [step * decade for decade in (10, 100, 1000, 10_000) for step in range(1, 10)]
_CLOSEST_TICKS_PX = 3


def format_hz(hz: float) -> str:
    return f"{hz:.0f} Hz" if hz < 999.5 else f"{hz / 1000:.{2 if hz < 9995 else 1}f} kHz"


def draw_frequency_scale(painter: QPainter, axis: FrequencyAxis) -> None:
    left, top, height = round(axis.body.left()), round(axis.body.top()), round(axis.body.height())
    if height < 2 * LABEL_HEIGHT:
        return
    labels, ticks = _marks(height, axis.rate)
    painter.fillRect(left, top, SCALE_WIDTH, height, shade(colours.CANVAS, 0.78))
    edge = left + SCALE_WIDTH
    for ys, length, ink in (
        (ticks, 2, shade(colours.DIM_TEXT, 0.7)),
        ([y for y, _ in labels], 4, shade(colours.TEXT)),
    ):
        look.fill_all(painter, np.full(len(ys), edge - length), top + np.array(ys, np.intp), length, 1, ink)
    for y, text in labels:
        box = QRectF(left, top + y - LABEL_HEIGHT // 2, SCALE_WIDTH - 6, LABEL_HEIGHT)
        draw_text(painter, box, text, colours.TEXT, SMALL, RIGHT)


def draw_reading(painter: QPainter, axis: FrequencyAxis, y: float) -> None:
    """The frequency and the note at height `y`, beside the scale."""
    hz = axis.hz_at(y)
    text = f"{format_hz(hz)}  {note_name(round(69 + 12 * math.log2(hz / 440)))}"
    top = min(max(round(y) - 8, axis.body.top()), axis.body.bottom() - 16)
    box = QRectF(axis.body.left() + SCALE_WIDTH + 2, top, width_of(text, SMALL) + 10, 16)
    look.fill_rounded(painter, box, shade(colours.RAISED))
    draw_text(painter, box.adjusted(5, 0, 0, 0), text, colours.TEXT, SMALL)


@lru_cache(maxsize=64)
def _marks(height: int, rate: int) -> tuple[list[tuple[int, str]], list[int]]:
    """Labels and minor ticks, each as pixels from the top."""
    axis, half = FrequencyAxis(QRectF(0, 0, 1, height), rate), LABEL_HEIGHT // 2
    labels: list[tuple[int, str]] = []
    for group in _LABELLED:
        more = [(round(axis.y_of(hz)), f"{hz // 1000}k" if hz >= 1000 else str(hz)) for hz in group]
        more = sorted(labels + [(y, text) for y, text in more if half <= y <= height - half])
        if any(below[0] - above[0] < LABEL_HEIGHT for above, below in pairwise(more)):
            break
        labels = more
    roomy = axis.y_of(900) - axis.y_of(1000) >= _CLOSEST_TICKS_PX
    return labels, [y for y in (round(axis.y_of(hz)) for hz in _TICKS) if roomy and 0 <= y < height]
