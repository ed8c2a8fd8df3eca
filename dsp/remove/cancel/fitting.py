"""The solo's waveform fitted to a stretch of the song: delay, level and EQ by reweighted least squares."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dsp.core.stft import Spectra, analyse, hann, size_at_rate, synthesise
from dsp.remove.cancel.lags import grain_lags
from dsp.remove.cancel.level import follow_level
from dsp.remove.cancel.shrinkage import Curve, shrunk, shrunk_constant
from dsp.remove.cancel.spectra import Plane, phasors, power
from dsp.remove.cancel.weighting import LOUDEST_GAIN, Weighting
from dsp.work import Audio

GRAIN = 1024
ROUNDS = 2
BANDS = 40
# Widths at which a curve may bend, in grains or bands.
TIME_WIDTHS = (49, 13, 3, 1)
BAND_WIDTHS = (15, 5, 1)
# How far, in frames, the fit may move a grain from where the correlation put it.
FARTHEST_BEND = 3.0


def context(rate: int) -> int:
    """How many frames `fit` needs on each side of those it is to explain."""
    return 2 * size_at_rate(GRAIN, rate)


def fit(mix: Audio, loop: Audio, rate: int) -> tuple[Audio, Audio]:
    """`loop` aligned with `mix`, and the same with the level and EQ it has there; both without context."""
    size, margin = size_at_rate(GRAIN, rate), context(rate)
    hop, length = size // 2, len(mix) - 2 * margin
    first, count = margin - hop, -(-length // hop) + 1
    window = hann(size)
    mixed = analyse(mix, first, count, window, hop)
    solo = analyse(loop, first, count, window, hop)
    lags = grain_lags(mixed, solo)
    whole = np.round(lags).astype(np.intp)
    if whole.any():
        solo = _grains_at(loop, first + hop * np.arange(count) - whole, window)
    moved, filtered, level = _fit_spectra(mixed, solo, lags - whole)
    flat = np.ones(size, np.float32)
    aligned, shaped = (synthesise(each, flat, hop)[hop : hop + length] for each in (moved, filtered))
    return aligned, follow_level(mix[margin:-margin], shaped, level, hop, rate)


def _grains_at(audio: Audio, starts: np.typing.NDArray[np.intp], window: Plane) -> Spectra:
    channels = np.ascontiguousarray(audio.T)
    grains = sliding_window_view(channels, len(window), axis=1)[:, starts]
    grains *= window
    spectra: Spectra = np.ascontiguousarray(fft.rfft(grains, overwrite_x=True))
    return spectra


@dataclass
class _Model:
    """The loop in the mix is the solo, `delay` frames late and times `level` (grains) and `eq` (bands)."""

    delay: Curve
    level: Curve
    eq: Spectra


def _fit_spectra(mix: Spectra, solo: Spectra, lags: Curve) -> tuple[Spectra, Spectra, Curve]:
    """The solo with its delay, that with its EQ too, and the level of each grain."""
    channels, count, bins = mix.shape
    bands, radians = _bands(bins), np.linspace(0, np.pi, bins, dtype=np.float32)
    centres = radians @ bands / bands.sum(axis=0)
    solo_power = power(solo)
    weighting = Weighting(solo_power)
    model = _Model(lags, np.ones(count), np.ones((channels, 1, bands.shape[1]), np.complex64))

    def rendered() -> tuple[Spectra, Spectra]:
        aligned = solo * phasors(np.outer(-model.delay.astype(np.float32), radians))
        return aligned, aligned * (model.eq @ bands.T)

    for _ in range(ROUNDS):
        cross, left = rendered()
        left *= -model.level.astype(np.complex64)[:, None]
        left += mix
        weights = weighting.of(left)
        np.conjugate(cross, out=cross)
        cross *= mix
        pooled = (cross.real * weights) @ bands + np.complex64(1j) * ((cross.imag * weights) @ bands)
        weights *= solo_power
        _improve(model, pooled, weights @ bands, centres, lags)
    return *rendered(), model.level


def _improve(model: _Model, cross: Spectra, energy: Plane, radians: Plane, lags: Curve) -> None:
    """One Gauss-Newton step for delay, level and EQ in turn, from weighted sums over each band."""
    shaped_cross = (cross * model.eq.conj()).sum(axis=0)
    shaped_energy = (energy * power(model.eq)).sum(axis=0).astype(np.float64)

    precision = model.level**2 * (shaped_energy @ radians**2)
    pull = precision * (model.delay - lags) - model.level * (shaped_cross.imag @ radians)
    bend = shrunk(pull, precision, shrunk_constant(pull, precision, 0), TIME_WIDTHS)
    delay = lags + np.clip(bend, -FARTHEST_BEND, FARTHEST_BEND)
    turn = phasors(np.outer(delay - model.delay, radians).astype(np.float32))
    model.delay = delay

    pull, precision = (shaped_cross * turn).real.sum(axis=1, dtype=np.float64), shaped_energy.sum(axis=1)
    level = shrunk(pull, precision, shrunk_constant(pull, precision, 1), TIME_WIDTHS)
    model.level = np.clip(level, 0, LOUDEST_GAIN)

    model.eq = _equaliser(model.level @ (cross * turn), model.level**2 @ energy)


def _equaliser(cross: np.typing.NDArray[np.complex128], precision: Curve) -> Spectra:
    """A complex gain for each channel and band: first one curve for all channels, then each one's own."""
    pull = np.stack([cross.real, cross.imag])
    precision = np.broadcast_to(precision, pull.shape)
    flat = np.array([1.0, 0.0])[:, None, None]
    shared = shrunk(pull.sum(axis=1, keepdims=True), precision.sum(axis=1, keepdims=True), flat, BAND_WIDTHS)
    real, imaginary = np.clip(shrunk(pull, precision, shared, BAND_WIDTHS[:2]), -LOUDEST_GAIN, LOUDEST_GAIN)
    return np.asarray(real + 1j * imaginary, np.complex64)[:, None]


@cache
def _bands(bins: int) -> Plane:
    """Triangles that add up to 1 in each bin, shape (bins, bands), about evenly spaced in pitch."""
    peaks = np.unique(np.round(np.geomspace(4, bins + 3, BANDS) - 4))
    return np.stack(
        [np.interp(np.arange(bins), peaks, row) for row in np.eye(len(peaks))], 1, dtype=np.float32
    )
