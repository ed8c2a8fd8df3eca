"""Picking peaks, and placing them between samples by parabolic interpolation."""

from typing import TypeVar

import numpy as np
from scipy import ndimage

from dsp.core.arrays import AnyArray, Flags

Values = TypeVar("Values", bound=AnyArray)


def local_maxima(values: AnyArray, width: int, axis: int = -1) -> Flags:
    """Which values are the highest of the `width` around them."""
    highest: Flags = values == ndimage.maximum_filter1d(values, width, axis=axis)
    return highest


def parabolic_offsets(before: Values, top: Values, after: Values) -> Values:
    """How far from `top` the parabola through three neighbours peaks: up to a half, or 0 for no peak."""
    curvature = 2 * top - before - after
    offsets: Values = np.clip((after - before) / np.where(curvature > 0, 2 * curvature, np.inf), -0.5, 0.5)
    return offsets


def peak_position(curve: AnyArray, index: int) -> float:
    """Where the peak at `index` lies between samples. At the curve's ends it stays."""
    if not 0 < index < len(curve) - 1:
        return float(index)
    return index + float(parabolic_offsets(*curve[index - 1 : index + 2].astype(np.float64)))
