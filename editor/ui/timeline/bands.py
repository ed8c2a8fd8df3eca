"""Draws a shape given by its top and bottom in each column, as waveforms and curves are.

numpy fills the pixels in a few passes that release the GIL. A path of the same outline takes Qt many
times longer, and longer still the more jagged it is.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter

from editor.ui.timeline.look import shade

Heights = NDArray[np.floating[Any]]

# Steps of antialiasing. With more, the tallest track would overflow 16 bits on a dense screen.
LEVELS = 8
_NONE, _FULL = np.int16(0), np.int16(LEVELS)


def draw_band(
    painter: QPainter, x: float, y: float, reach: Heights, colour: str, opacity: float = 1.0
) -> None:
    """Draw from `x` on, with one column of `reach` for each device pixel.

    `reach` is (bands, 2, columns): how many pixels each band reaches above `y`, and how many below. A lone
    band is drawn at `opacity`. A second one is its solid core.
    """
    ratio = painter.device().devicePixelRatio()
    top, bottom = (reach[0].max(axis=1) * ratio).tolist()
    first, last = math.floor(y * ratio - top), math.ceil(y * ratio + bottom)
    if last <= first:
        return
    edges = (reach * (ratio * LEVELS) + 0.5).astype(np.int16)[:, :, None]
    start = round((first - y * ratio) * LEVELS)
    rows = np.arange(start, start + (last - first) * LEVELS, LEVELS, dtype=np.int16)[:, None]
    covered = edges[:, 0] + (rows + LEVELS)
    np.minimum(covered, edges[:, 1] - rows, out=covered)
    covered.clip(_NONE, _FULL, out=covered)
    levels = (covered[0] if len(covered) == 1 else covered[0] + covered[1]).astype(np.uint8)
    height, width = levels.shape
    image = QImage(levels.data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable(_shades(colour, opacity))
    image.convertTo(QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    painter.drawImage(QPointF(x, first / ratio), image)


def join_columns(reach: Heights) -> None:
    """Stretch one band, (2, columns), until each column touches the one before and is a line thick."""
    np.maximum(reach[:, 1:], -reach[::-1, :-1], out=reach[:, 1:])
    reach += 0.5


@lru_cache(maxsize=256)
def _shades(colour: str, opacity: float) -> list[int]:
    opacities = np.interp(np.arange(2 * LEVELS + 1), (0, LEVELS, 2 * LEVELS), (0, opacity, 1))
    return [shade(colour, float(each)).rgba() for each in opacities]
