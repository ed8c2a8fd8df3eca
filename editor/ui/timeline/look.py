"""The timeline's sizes, shades and shapes."""

from __future__ import annotations

from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from shiboken6 import wrapInstance

from editor.project.kinds import KIND_COLOURS
from editor.ui import colours

HEADER_WIDTH = 224
TITLE_HEIGHT = 16
CORNER_RADIUS = 3
# How near the pointer must come to an edge to grab it.
GRAB_PX = 5

# By a section's lead, or else by its kind.
SECTION_COLOURS = {
    "voice": KIND_COLOURS["vocals"],
    "instrument": KIND_COLOURS["other"],
    "solo": "#b9a0ee",
    "ensemble": "#6d8fb8",
    "silence": colours.DISABLED_TEXT,
}
CURVE_COLOURS = ("#5fd3c0", "#e58bd0", "#b5d66b", "#6fb7ff")
# Paler than the accent, which would turn to mud over a blue track.
SELECTED = "#fff1dc"
SEAM = "#0e0f11"
CHOSEN_HEADER = "#30343b"

Xs = NDArray[np.intp]
Pixels = int | Xs
_NO_PEN = QPen(Qt.PenStyle.NoPen)
# Qt reads these rows as an array of QRect, as it does for pyqtgraph. A wrapper for each would cost far more
# than filling it does.
_CORNERS = np.zeros((1024, 4), np.int32)
_RECTS = cast(QRect, wrapInstance(_CORNERS.ctypes.data, QRect))


@lru_cache(maxsize=1024)
def shade(colour: str, opacity: float = 1.0) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


@lru_cache(maxsize=1024)
def blend(base: str, colour: str, amount: float) -> str:
    """`amount` of `colour` over `base`."""
    under, over = QColor(base), QColor(colour)
    pairs = (under.red(), over.red()), (under.green(), over.green()), (under.blue(), over.blue())
    return QColor(*(round(a + (b - a) * amount) for a, b in pairs)).name()


def silenced(colour: str) -> str:
    """The greyed colour of a track that is not heard."""
    return blend("#454a52", colour, 0.14)


@lru_cache(maxsize=256)
def ink_on(colour: str) -> str:
    """The text colour that can be read on `colour`."""
    fill = shade(colour)
    luma = 0.3 * fill.redF() + 0.59 * fill.greenF() + 0.11 * fill.blueF()
    return colours.CANVAS if luma > 0.45 else colours.TEXT


def fill_all(
    painter: QPainter, lefts: Xs, top: Pixels, width: Pixels, height: Pixels, colour: QColor
) -> None:
    """A box at each of `lefts`, in one call, which counts when there are hundreds."""
    count, room = len(lefts), len(_CORNERS)
    if count > room:
        for first in range(0, count, room):
            x, y, w, h = (
                each[first : first + room] for each in np.broadcast_arrays(lefts, top, width, height)
            )
            fill_all(painter, x, y, w, h, colour)
    elif count:
        boxes = _CORNERS[:count].T
        boxes[0], boxes[1], boxes[2], boxes[3] = lefts, top, lefts + (width - 1), top + (height - 1)
        painter.setPen(_NO_PEN)
        painter.setBrush(colour)
        painter.drawRects(_RECTS, count)


def fill_rounded(painter: QPainter, box: QRectF, colour: QColor) -> None:
    if box.width() < 3 * CORNER_RADIUS:
        painter.fillRect(box, colour)
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(_NO_PEN)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, CORNER_RADIUS, CORNER_RADIUS)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def outline(painter: QPainter, box: QRectF, colour: str, *, dashed: bool = False) -> None:
    # Qt is slow to dash what is far off screen.
    box = box.intersected(QRectF(painter.window()).adjusted(-8, -8, 8, 8))
    pen = QPen(shade(colour), 1)
    if dashed:
        pen.setDashPattern([3, 2])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), CORNER_RADIUS - 0.5, CORNER_RADIUS - 0.5)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
