"""Each hit's level and exact time, by iteratively reweighted least squares (IRLS) over its first grains.

A bin counts by one over the power that the last fit left in it, so the bins that the rest of the song leaves
free decide. The time moves by a Gauss-Newton step on the phase.
"""

import numpy as np

from dsp.core.arrays import TINY, Doubles, Floats, Spectra
from dsp.core.delay import bin_radians, phasors
from dsp.core.power import power, smooth3
from dsp.core.robust import irls_weights
from dsp.samples.sample import HEAD_GRAINS, Hits, Sample, grain_size, hit_spectra, local_power, wave_spectra
from dsp.work import QUIET, Audio

STEPS = 5  # Every second one moves the time, by up to a frame. More reach further, and cost time.
# `fit_hits` looks only at a sample's strongest bins. The others are most of the work, and decide nothing.
STRONG_BINS = 600
# No bin counts as cleaner than this share of the sample's power there: lower trusts a few bare bins more.
# A refit starts near the answer, and can afford that.
FIT_FLOOR, REFIT_FLOOR = 0.02, 0.003
# Neighbouring bins err together, so a fitted level's variance is this many times what it seems.
VARIANCE_FACTOR = 8.0
VALUES_IN_BATCH = 1 << 18


def fit_hits(audio: Audio, rate: int, wave: Audio, positions: Doubles) -> tuple[Hits, Floats]:
    """From rough positions alone. Also gives the evidence for each hit.

    The evidence is the mean logarithm of how much quieter the sample's bins get when the hit is taken out.
    """
    spectra = wave_spectra(wave, rate, HEAD_GRAINS)
    strong = np.sort(np.argsort(-power(spectra), axis=None, kind="stable")[:STRONG_BINS])
    template, radians = spectra.ravel()[strong], bin_radians(grain_size(rate))[strong % spectra.shape[2]]

    def fit(batch: Doubles) -> Floats:
        observed = hit_spectra(audio, rate, batch, HEAD_GRAINS).reshape(len(batch), -1)
        return _fit_batch(observed[:, strong], template, radians)

    count = min(len(positions), len(positions) * spectra.size // VALUES_IN_BATCH + 1)
    gains, delays, precision, evidence = np.hstack(list(QUIET.each(fit, np.array_split(positions, count))))
    return Hits(positions + delays, _steadied(gains, usual_gain(gains, evidence), precision)), evidence


def refit_hits(residual: Audio, rate: int, sample: Sample, least_score: float, faintest: float) -> Hits:
    """One step more, in the downmix, for a sample that `residual` lacks: so no hit hears another's tail.

    A hit goes if its gain is under `least_score` standard errors, or `faintest` times the louder hits'.
    """
    hits = sample.hits
    left = hit_spectra(residual.mean(axis=1, keepdims=True), rate, hits.positions, HEAD_GRAINS)
    template = wave_spectra(sample.wave.mean(axis=1, keepdims=True), rate, HEAD_GRAINS)
    weights = 1 / (local_power(left) + _floor(local_power(template), REFIT_FLOOR))
    observed = left.reshape(len(hits), -1) + hits.gains[:, None] * template.ravel()
    radians = np.tile(bin_radians(grain_size(rate)), HEAD_GRAINS)
    gains, delays, precision = _solve(observed, template.ravel(), radians, weights.reshape(len(hits), -1))
    kept = (gains * np.sqrt(precision) > least_score) & (gains > faintest * np.quantile(gains, 0.75))
    usual = float(np.median(gains[kept])) if kept.any() else 1.0
    return Hits(hits.positions + delays, _steadied(gains, usual, precision)).where(kept)


def usual_gain(gains: Floats, evidence: Floats) -> float:
    """The median gain of the surer hits."""
    return float(np.median(gains[evidence >= min(0.5 * evidence.max(), evidence.max())]))


def _fit_batch(observed: Spectra, template: Spectra, radians: Floats) -> Floats:
    """Rows of gains, delays, precision and evidence, for `observed` of shape (hits, bins)."""
    own = power(template) + TINY
    floor = _floor(own, FIT_FLOOR)
    gains, delays = np.zeros((2, len(observed)), np.float32)
    for step in range(STEPS):
        residual = observed - gains[:, None] * template
        weights = irls_weights(residual, floor, lambda powers: smooth3(powers, centre=2))
        gains, late, precision = _solve(observed, template, radians, weights)
        # The weights settle on each new time before it moves again.
        if step % 2:
            observed *= phasors(late[:, None] * radians)
            delays += late
    floor = floor * np.maximum(gains[:, None], 0.3) ** 2
    drop = np.log((power(observed) + floor) / (power(observed - gains[:, None] * template) + floor))
    return np.stack([gains, delays, precision, drop @ np.sqrt(own) / np.sqrt(own).sum()])


def _solve(observed: Spectra, template: Spectra, radians: Floats, weights: Floats) -> tuple[Floats, ...]:
    """Weighted least squares for each hit: its gain, a delay of up to a frame, and the gain's precision."""
    own = power(template) + TINY
    cross = weights * observed * template.conj()
    precision = weights @ own
    gains = np.maximum(cross.real.sum(axis=1) / precision, 1e-3)
    delays = -(cross.imag @ radians) / (weights @ (own * radians**2) * gains + TINY)
    return gains, np.clip(delays, -1, 1), precision


def _floor(template_power: Floats, share: float) -> Floats:
    floor: Floats = share * template_power + 1e-4 * template_power.mean() + TINY
    return floor


def _steadied(gains: Floats, usual: float, precision: Floats) -> Floats:
    """Levels near the usual one become it: most songs play all hits alike, and then a fit is only noise."""
    departure = gains - usual
    steadied: Floats = usual + departure * departure**2 / (departure**2 + VARIANCE_FACTOR / precision)
    return steadied
