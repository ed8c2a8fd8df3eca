"""Cross-correlation by FFT, and the generalised cross-correlation with phase transform (GCC-PHAT).

GCC-PHAT (Knapp and Carter, 1976) whitens the cross-spectrum, so that every frequency has a say and the peak
is one frame wide: `correlation_by_lag(phat(cross_spectrum(signal, pattern), floor), reach)`. A positive lag
means that the signal is later than the pattern.
"""

import numpy as np
from scipy import fft

from dsp.core.arrays import Floats, Spectra
from dsp.core.delay import bin_radians, delay_phasors
from dsp.core.stft import grains
from dsp.values import Span
from dsp.work import QUIET, Work, blocks, excerpt

NEWTON_STEPS = 3  # Enough from the nearest whole lag.
TRANSFORMS_PER_BLOCK = 32  # More cost fewer calls, and more memory.


def cross_spectrum(signal: Floats, pattern: Floats, size: int | None = None) -> Spectra:
    """Of waves (..., frames) that are padded to `size`, which is by default the signal's length."""
    size = size or signal.shape[-1]
    cross: Spectra = fft.rfft(signal, size) * fft.rfft(pattern, size).conj()
    return cross


def correlate(signal: Floats, pattern: Floats, size: int | None = None) -> Floats:
    """Value k has the pattern begin k frames into the signal. It wraps round at `size`."""
    curves: Floats = fft.irfft(cross_spectrum(signal, pattern, size), size or signal.shape[-1])
    return curves


def sliding_correlation(
    signal: Floats, pattern: Floats, lags: Span, size: int = 8192, work: Work = QUIET
) -> Floats:
    """`correlate` for a long signal of shape (frames,), by overlap-save in transforms of `size`.

    Value k has the pattern begin at frame `lags.start + k`. Outside the signal is silence.
    """
    spectrum, step = fft.rfft(pattern, size).conj(), size - len(pattern)

    def correlated(block: Span) -> Floats:
        pieces = grains(excerpt(signal, block.start, block.end + size - 1), size, step)
        curve: Floats = fft.irfft(fft.rfft(pieces) * spectrum, size)[:, :step].ravel()
        return curve[: block.length]

    return np.concatenate(list(work.each(correlated, blocks(*lags, TRANSFORMS_PER_BLOCK * step))))


def phat(
    spectra: Spectra, floor: Floats | float, *, magnitudes: Floats | None = None, weights: Floats | float = 1
) -> Spectra:
    """The phase transform: each bin over its magnitude. Bins under `floor` are noise, and stay weak.

    Smoothed `magnitudes` whiten less harshly (the smoothed coherence transform). `weights` favour some bins.
    """
    magnitudes = np.abs(spectra) if magnitudes is None else magnitudes
    return np.asarray(spectra * (weights / (magnitudes + floor)))


def correlation_by_lag(cross: Spectra, reach: int, size: int | None = None) -> Floats:
    """From cross-spectra (..., bins) to the correlation at each lag from `-reach` to `reach`."""
    circular = fft.irfft(cross, size)
    return np.concatenate([circular[..., circular.shape[-1] - reach :], circular[..., : reach + 1]], axis=-1)


def refine_lag(cross: Spectra, lag: float, size: int) -> float:
    """The correlation's peak nearest to `lag`, to a fraction of a frame, by Newton's method."""
    radians = bin_radians(size, len(cross)).astype(np.float64)
    for _ in range(NEWTON_STEPS):
        aligned = cross * delay_phasors(-lag, size, len(cross))
        gradient, curvature = float(radians @ aligned.imag), float(radians**2 @ aligned.real)
        if curvature <= 0:
            break
        lag -= min(0.5, max(-0.5, gradient / curvature))
    return lag


def standardised(rows: Floats) -> Floats:
    """Each without its mean and of unit length, so that the inner product of two is Pearson's correlation."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    unit: Floats = centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-9)
    return unit
