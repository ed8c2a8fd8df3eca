"""Small operations on spectra of shape (channels, grains, bins), written to touch memory few times."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.core.stft import Spectra
from dsp.work import Audio

Plane = NDArray[np.float32]


def power(spectra: Spectra) -> Plane:
    magnitude: Plane = np.abs(spectra)
    magnitude *= magnitude
    return magnitude


def blurred(plane: Plane, axis: int) -> Plane:
    """The mean of each value and its two neighbours along `axis`; the ends count double."""
    if plane.shape[axis] < 2:
        return plane.copy()
    plane = np.ascontiguousarray(plane)
    total = np.empty_like(plane)
    # Flat arrays are several times faster. What spills over from row to row is put right below.
    step, source, target = plane.strides[axis] // plane.itemsize, plane.ravel(), total.ravel()
    np.add(source[: -2 * step], source[2 * step :], out=target[step:-step])
    target[step:-step] += source[step:-step]
    rows, ends = plane.swapaxes(axis, 0), total.swapaxes(axis, 0)
    ends[0], ends[-1] = 2 * rows[0] + rows[1], 2 * rows[-1] + rows[-2]
    total *= np.float32(1 / 3)
    return total


@cache
def triangles(count: int, reach: int) -> Plane:
    """A matrix that sums each value with its neighbours up to `reach` away, the nearer the more."""
    distance = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.asarray(np.maximum(1 - distance / (reach + 1), 0), np.float32)


def phasors(angles: Plane) -> Spectra:
    """`exp(1j * angles)`, several times faster."""
    turned = np.empty(angles.shape, np.complex64)
    turned.real = np.cos(angles)
    turned.imag = np.sin(angles)
    return turned


@cache
def _mid_side_matrix(channels: int) -> Plane:
    matrix = np.eye(channels, dtype=np.float32)
    for first in range(0, channels - 1, 2):
        matrix[first : first + 2, first : first + 2] = np.array([[1, 1], [1, -1]]) * 0.5**0.5
    return matrix


def mid_side(audio: Audio, gain: float = 1.0, *, interleaved: bool = False) -> Audio:
    """Each pair of channels as sum and difference, which a centred lead leaves free. Its own inverse."""
    matrix = _mid_side_matrix(audio.shape[1]) * np.float32(gain)
    return audio @ matrix if interleaved else (matrix @ np.ascontiguousarray(audio.T)).T
