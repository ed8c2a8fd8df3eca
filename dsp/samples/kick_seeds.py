"""A first few hits of a kick drum: of the low onsets whose waveforms correlate, the most like a kick.

Onsets come from the spectral flux under 300 Hz. A bass note repeats too, but has a steady pitch.
"""

import numpy as np
from scipy import fft

from dsp.core.arrays import Floats, Indices
from dsp.core.correlation import correlation_by_lag
from dsp.core.onsets import spectral_flux
from dsp.core.peaks import local_maxima
from dsp.core.power import power
from dsp.core.stft import grains, grains_at, stft

# A kick is known by its head, where its pitch falls. Its tail looks like any bass note.
HEAD_SECONDS = 0.075
# Heads begin this long before their onsets, and are compared at lags of up to as much.
REACH_SECONDS = 0.0125
# Every pair of onsets is compared, so time grows with the square of this.
MOST_ONSETS = 96
MOST_GROUPS, FEWEST_HITS = 8, 4  # More groups and fewer hits find a rarer kick, and more false ones.
# Two heads may be one sample from this correlation on.
LEAST_CORRELATION = 0.6
# A head whose autocorrelation peaks above this is a note.
MOST_PERIODIC = 0.9
ONSET_HZ, DEEP_HZ, LOWEST_HZ = 300, 140, 27
FAINTEST_ONSET = 0.1  # Of the sharpest. Lower finds a softer kick, among more bass notes.


def seed_kicks(wave: Floats, white: Floats, rate: int) -> Indices | None:
    """Where they start, aligned to a frame. `white` is the wave whitened."""
    reach = round(REACH_SECONDS * rate)
    starts = _onsets(wave, rate) - reach
    if len(starts) < FEWEST_HITS:
        return None
    correlation, lags = _compare(grains_at(white, starts, round(HEAD_SECONDS * rate)), reach)
    best, best_score = None, 0.0
    free = np.ones(len(starts), bool)
    for _ in range(MOST_GROUPS):
        seed = int((np.maximum(correlation - LEAST_CORRELATION, 0) @ free * free).argmax())
        group = free & (correlation[seed] > LEAST_CORRELATION)
        free &= ~group
        if group.sum() < FEWEST_HITS:
            continue
        aligned = (starts + lags[seed])[group]
        score = len(aligned) * _kick_score(wave, white, rate, aligned)
        if score > best_score:
            best, best_score = aligned, score
    return best


def _onsets(wave: Floats, rate: int) -> Indices:
    """An even spread of the sharper half, so that a few loud ones do not crowd out the kick."""
    hop = round(rate / 160)
    size = 4 * hop
    spectra = stft(np.pad(wave, size), np.hanning(size).astype(np.float32), hop)
    flux = spectral_flux(np.abs(spectra[:, 1 : ONSET_HZ * size // rate + 1]), 5, hold=5).sum(axis=1)
    peaks = np.flatnonzero(local_maxima(flux, 21) & (flux > FAINTEST_ONSET * flux.max()))
    strongest = peaks[np.argsort(-flux[peaks], kind="stable")[: max(MOST_ONSETS, len(peaks) // 2)]]
    spread = np.linspace(0, len(strongest) - 1, min(len(strongest), MOST_ONSETS)).astype(int)
    onsets: Indices = (strongest[spread] + 3) * hop - size // 2
    return onsets


def _compare(heads: Floats, reach: int) -> tuple[Floats, Indices]:
    """For each pair, the best correlation, and how much later the second head lies."""
    size = heads.shape[1] + 2 * reach
    spectra = fft.rfft(heads / (np.linalg.norm(heads, axis=1, keepdims=True) + 1e-20), size)
    curves = np.stack([correlation_by_lag(spectra * each.conj(), reach, size) for each in spectra])
    return curves.max(axis=2), curves.argmax(axis=2) - reach


def _kick_score(wave: Floats, white: Floats, rate: int, starts: Indices) -> float:
    """High for a sound that is loud, deep, and has no steady pitch at its start."""
    head, reach = round(HEAD_SECONDS * rate), round(REACH_SECONDS * rate)
    plain, whitened = (grains_at(each, starts, 2 * head).mean(axis=0) for each in (wave, white))
    deep = float(power(fft.rfft(plain))[: DEEP_HZ * 2 * head // rate].sum())
    shifts = grains(whitened[reach:], head - 2 * reach, 1)[: rate // LOWEST_HZ]
    norms = np.linalg.norm(shifts, axis=1)
    autocorrelation = shifts @ shifts[0] / (norms * norms[0] + 1e-20)
    # A period counts only after the first dip under zero.
    periodicity = float(autocorrelation[np.minimum.accumulate(autocorrelation) < 0].max(initial=0))
    return 0.0 if periodicity > MOST_PERIODIC else float(np.sqrt(deep)) * (1 - periodicity) ** 2
