"""Fractional delay: moving a sound by less than a frame, as a phase ramp over its spectrum."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from dsp.core.arrays import Floats, Spectra
from dsp.work import Audio, excerpt

# Frames read beyond each end of an excerpt. More lowers the error near the Nyquist frequency.
MARGIN = 256


def phasors(angles: Floats) -> Spectra:
    """`exp(1j * angles)`, which numpy computes several times slower."""
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


def bin_radians(size: int, bins: int | None = None) -> Floats:
    """The frequency of each bin of a `size`-point real FFT, or of its first `bins`, in radians a frame."""
    return (np.arange(bins or size // 2 + 1) * (2 * np.pi / size)).astype(np.float32)


def delay_phasors(delays: ArrayLike, size: int, bins: int | None = None) -> Spectra:
    """Shape (*delays, bins): what makes spectra of `size` frames later by so many frames."""
    return phasors(-np.asarray(delays, np.float32)[..., None] * bin_radians(size, bins))


def delayed(waves: Floats, delays: ArrayLike, size: int | None = None) -> Floats:
    """Waves (..., frames), each later by its delay. What leaves one end comes in at the other.

    With a `size`, they are padded to that many frames first.
    """
    size = size or waves.shape[-1]
    moved: Floats = fft.irfft(fft.rfft(waves, size) * delay_phasors(delays, size), size)
    return moved


def fractional_excerpt(audio: Audio, start: float, length: int) -> Audio:
    """`length` frames from a `start` that may lie between two frames. Outside is silence."""
    first = round(start) - MARGIN
    size = fft.next_fast_len(length + 2 * MARGIN, real=True)
    return delayed(excerpt(audio, first, first + size).T, round(start) - start).T[MARGIN : MARGIN + length]
