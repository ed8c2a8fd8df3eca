"""Power, energy and the smoothing of them."""

from functools import cache

import numpy as np
from scipy import ndimage

from dsp.core.arrays import AnyArray, Floats
from dsp.work import Audio, blocks


def power(coefficients: AnyArray) -> Floats:
    """The squared magnitude of real or complex values."""
    squares: Floats = np.abs(coefficients)
    squares *= squares
    return squares


def energy_of(audio: Audio) -> float:
    """The sum of all squares, in blocks and in double precision, so that any length and level will do."""
    pieces = (audio[start:end].astype(np.float64) for start, end in blocks(0, len(audio), 1 << 14))
    return sum((float(np.vdot(piece, piece)) for piece in pieces), 0.0)


def active_power(powers: AnyArray) -> float:
    """The mean of `powers`, each weighted by its own root, so that silence does not count."""
    levels = np.sqrt(powers, dtype=np.float64)
    return float(levels @ powers / (levels.sum() + 1e-30))


def smooth3(values: Floats, axis: int = -1, *, centre: int = 1) -> Floats:
    """Each value averaged with its two neighbours, by the weights 1, `centre`, 1. The ends are repeated."""
    if values.shape[axis] < 2 or not values.size:
        return values.copy()
    values = np.ascontiguousarray(values)
    total = np.empty_like(values)
    # Flat arrays are several times faster. What spills over from row to row is put right below.
    step, source, target = values.strides[axis] // values.itemsize, values.ravel(), total.ravel()
    np.add(source[: -2 * step], source[2 * step :], out=target[step:-step])
    for _ in range(centre):
        target[step:-step] += source[step:-step]
    rows, ends = values.swapaxes(axis, 0), total.swapaxes(axis, 0)
    ends[0], ends[-1] = (centre + 1) * rows[0] + rows[1], (centre + 1) * rows[-1] + rows[-2]
    total *= np.float32(1 / (centre + 2))
    return total


def moving_average(powers: Floats, width: float, axis: int = -1) -> Floats:
    """The mean of the `width` values around each, which rounding may not make negative."""
    means: Floats = ndimage.uniform_filter1d(powers, max(1, round(width)), axis=axis)
    return np.maximum(means, 0, out=means)


@cache
def triangular_kernel(count: int, reach: int) -> Floats:
    """A matrix that sums each of `count` values with those up to `reach` away, the nearer the more."""
    distance = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.asarray(np.maximum(1 - distance / (reach + 1), 0), np.float32)
