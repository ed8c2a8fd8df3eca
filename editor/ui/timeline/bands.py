"""Draws a shape given by its top and bottom in each column, as waveforms and curves are.

numpy fills the pixels in a few passes that release the GIL. A path of the same outline takes Qt many
times longer, and longer still the more jagged it is.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter

from editor.ui.timeline.look import shade

Heights = NDArray[np.floating[Any]]

# Steps of antialiasing. With more, the tallest track would overflow 16 bits on a dense screen.
LEVELS = 8


class Band(NamedTuple):
    """The y of its top and bottom, for each column of device pixels."""

    top: Heights
    bottom: Heights

    def joined(self, thickness: float) -> Band:
        """Stretched so that each column touches the one before, and is at least a line thick."""
        top, bottom = self.top.copy(), self.bottom.copy()
        np.minimum(top[1:], self.bottom[:-1], out=top[1:])
        np.maximum(bottom[1:], self.top[:-1], out=bottom[1:])
        return Band(top - thickness / 2, bottom + thickness / 2)


def draw_band(
    painter: QPainter, x: float, outer: Band, core: Band | None, colour: str, outer_opacity: float = 1.0
) -> None:
    """`outer` is see-through, and `core`, which lies within it, is solid."""
    ratio = painter.device().devicePixelRatio()
    first, last = int(np.floor(outer.top.min() * ratio)), int(np.ceil(outer.bottom.max() * ratio))
    if last <= first:
        return
    rows = np.arange(0, (last - first) * LEVELS, LEVELS, dtype=np.int16)[:, None]
    levels = _coverage(outer, rows, ratio, first)
    if core is not None:
        levels += _coverage(core, rows, ratio, first)
    pixels = levels.astype(np.uint8)
    image = QImage(
        pixels.data, pixels.shape[1], len(pixels), pixels.strides[0], QImage.Format.Format_Indexed8
    )
    image.setColorTable(_shades(colour, outer_opacity))
    image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    painter.drawImage(QPointF(x, first / ratio), image)


def _coverage(band: Band, rows: NDArray[np.int16], ratio: float, first: int) -> NDArray[np.int16]:
    top, bottom = (np.rint((edge * ratio - first) * LEVELS).astype(np.int16) for edge in band)
    covered: NDArray[np.int16] = rows - (top - LEVELS)
    np.minimum(covered, bottom - rows, out=covered)
    return covered.clip(np.int16(0), np.int16(LEVELS), out=covered)


@lru_cache(maxsize=256)
def _shades(colour: str, outer_opacity: float) -> list[int]:
    opacities = np.interp(np.arange(2 * LEVELS + 1), (0, LEVELS, 2 * LEVELS), (0, outer_opacity, 1))
    return [shade(colour, float(opacity)).rgba() for opacity in opacities]
