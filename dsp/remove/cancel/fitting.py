"""The mark's waveform fitted to the song: delay, level and EQ, by IRLS with Gauss-Newton steps."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dsp.core.arrays import AnyArray, Doubles, Floats, Spectra
from dsp.core.delay import bin_radians, delay_phasors, phasors
from dsp.core.filterbanks import log_spaced_edges, triangular_filters
from dsp.core.power import power
from dsp.core.stft import analyse, analyse_at, hann, size_at_rate, synthesise
from dsp.remove.cancel.lags import grain_lags
from dsp.remove.cancel.level import LOUDEST_GAIN, Weighting, follow_level, residual_power
from dsp.remove.cancel.shrinkage import shrunk, shrunk_constant
from dsp.work import Audio

GRAIN = 1024  # Longer parts the loop from a lead, and shorter follows flutter.
ROUNDS = 2  # More would help a little under a loud lead, and cost as much time again.
SETTLED = 0.03  # A round that changes level and EQ by less than this share is the last.
BANDS = 40  # More follow a sharper filter, and fit more of the lead by mistake.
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
    mark = analyse(loop, first, count, window, hop)
    mix_power, mark_power, cross = power(mixed), power(mark), mixed * mark.conj()
    lags = grain_lags(cross, mix_power, mark_power)
    whole = np.round(lags).astype(np.intp)
    if whole.any():
        mark = analyse_at(loop, first + hop * np.arange(count) - whole, window)
        mark_power, cross = power(mark), mixed * mark.conj()
    model = _fitted_model(cross, mix_power, mark_power, lags - whole)
    mark *= model.phasors(size)
    flat = np.ones(size, np.float32)
    aligned, shaped = (
        synthesise(each, flat, hop)[hop : hop + length]
        for each in (mark, mark * model.response(mark.shape[2]))
    )
    return aligned, follow_level(mix[margin:-margin], shaped, model.level, hop, rate)


@dataclass
class _Model:
    """The loop in the mix is the mark, `delay` frames late and times `level` (grains) and `eq` (bands)."""

    delay: Doubles
    level: Doubles
    eq: Spectra

    def gains(self) -> Spectra:
        """Shape (channels, grains, bands)."""
        return self.eq * self.level.astype(np.float32)[:, None]

    def phasors(self, size: int) -> Spectra:
        """Shape (grains, bins), or (1, bins) for the usual case of one delay."""
        return delay_phasors(self.delay if np.ptp(self.delay) else self.delay[:1], size)

    def response(self, bins: int) -> Spectra:
        """The EQ, of shape (channels, 1, bins)."""
        response: Spectra = self.eq @ _bands(bins).T
        return response


def _fitted_model(cross: Spectra, mix_power: Floats, mark_power: Floats, lags: Doubles) -> _Model:
    """`cross` is the mix's spectra times the conjugate of the mark's."""
    channels, count, bins = cross.shape
    bands, size = _bands(bins), 2 * (bins - 1)
    centres = bin_radians(size) @ bands / bands.sum(axis=0)
    weighting = Weighting(mark_power)
    model = _Model(lags, np.ones(count), np.ones((channels, 1, bands.shape[1]), np.complex64))
    for has_eq in map(bool, range(ROUNDS)):
        aligned = cross * model.phasors(size).conj()
        along, loop_power = aligned.real, mark_power
        if has_eq:
            response = model.response(bins)
            along, loop_power = (aligned * response.conj()).real, mark_power * power(response)
        weights = weighting.of(residual_power(mix_power, along, loop_power, model.level))
        pooled = (aligned.real * weights) @ bands + np.complex64(1j) * ((aligned.imag * weights) @ bands)
        weights *= mark_power
        energy, before = weights @ bands, model.gains()
        _gauss_newton_step(model, pooled, energy, centres, lags)
        if np.sum(energy * power(model.gains() - before)) < SETTLED**2 * energy.sum():
            break
    return model


def _gauss_newton_step(model: _Model, cross: Spectra, energy: Floats, radians: Floats, lags: Doubles) -> None:
    """For delay, level and EQ in turn, from weighted sums over each band."""
    shaped_cross = (cross * model.eq.conj()).sum(axis=0)
    shaped_energy = (energy * power(model.eq)).sum(axis=0).astype(np.float64)

    precision = model.level**2 * (shaped_energy @ radians**2)
    weighted_sum = precision * (model.delay - lags) - model.level * (shaped_cross.imag @ radians)
    bend = shrunk(weighted_sum, precision, shrunk_constant(weighted_sum, precision, 0), TIME_WIDTHS)
    delay = lags + np.clip(bend, -FARTHEST_BEND, FARTHEST_BEND)
    phasor = phasors(np.outer(delay - model.delay, radians).astype(np.float32))
    model.delay = delay

    weighted_sum = (shaped_cross * phasor).real.sum(axis=1, dtype=np.float64)
    precision = shaped_energy.sum(axis=1)
    level = shrunk(weighted_sum, precision, shrunk_constant(weighted_sum, precision, 1), TIME_WIDTHS)
    model.level = np.clip(level, 0, LOUDEST_GAIN)

    model.eq = _equaliser(model.level @ (cross * phasor), model.level**2 @ energy)


def _equaliser(cross: AnyArray, precision: Doubles) -> Spectra:
    """A complex gain for each channel and band: first one curve for all channels, then each one's own."""
    weighted_sum = np.stack([cross.real, cross.imag])
    precision = np.broadcast_to(precision, weighted_sum.shape)
    flat = np.array([1.0, 0.0])[:, None, None]
    shared = shrunk(weighted_sum.sum(axis=1)[:, None], precision.sum(axis=1)[:, None], flat, BAND_WIDTHS)
    own = shrunk(weighted_sum, precision, shared, BAND_WIDTHS[:-1])
    real, imaginary = np.clip(own, -LOUDEST_GAIN, LOUDEST_GAIN)
    return np.asarray(real + 1j * imaginary, np.complex64)[:, None]


@cache
def _bands(bins: int) -> Floats:
    """Shape (bins, bands), about evenly spaced in pitch."""
    return triangular_filters(log_spaced_edges(4, bins + 3, BANDS) - 4, bins)
