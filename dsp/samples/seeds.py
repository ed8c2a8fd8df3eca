"""A first few hits of any sample: onsets, found by spectral flux, whose waveforms correlate."""

import numpy as np
from scipy import fft, ndimage

from dsp.core.arrays import TINY, Flags, Floats, Indices
from dsp.core.onsets import spectral_flux
from dsp.core.peaks import local_maxima
from dsp.core.stft import analyse, grains, grains_at, hann
from dsp.samples.sample import LEAD_SECONDS
from dsp.values import Span
from dsp.work import QUIET, Audio, blocks

RATE = 11025
"""Samples are looked for at this rate, in a downmix. All lengths here are frames of it."""

FEWEST_HITS = 6  # Fewer finds rarer samples, whose mean holds more of the other sounds.
# Onsets are compared over their first frames, at lags of up to the reach.
HEAD, REACH = 1024, 128
# Each seed is compared with all onsets. More of either finds rarer samples, and costs time in proportion.
SEEDS, MOST_ONSETS = 20, 400
# An onset joins a seed from this correlation on, plain or whitened, and from this share of the best ones'.
LEAST_CORRELATION, LEAST_WHITE_CORRELATION, SHARE_OF_BEST = 0.7, 0.25, 0.65
# The most energy that a head can owe to its onset, against the rise that the onset's grain shows.
ENERGY_PER_RISE = 0.08
SIZE, HOP = 256, 64
ONSET_RISE = 1.2  # Over the flux nearby. Lower finds softer hits, and more that are none.
USUAL_QUANTILE, FAINTEST = 0.6, 0.5  # Hits under this share of the usual level go. Lower keeps echoes too.


def seed_hits(mono: Audio, white: Floats, tried: Flags) -> Indices | None:
    """Of the groups of onsets that sound alike, the one that shares the most energy, aligned to a frame.

    `white` is the audio whitened. No group is grown from a frame that has been `tried`.
    """
    starts, rises = _onsets(mono)
    fresh = rises * ~tried.take(starts, mode="clip")
    if len(fresh) < FEWEST_HITS or not fresh.any():
        return None
    seeds = np.unique(np.searchsorted(np.cumsum(fresh), (np.arange(SEEDS) + 0.5) / SEEDS * fresh.sum()))
    plain, whitened = (grains_at(each, starts - REACH, HEAD + 2 * REACH) for each in (mono[:, 0], white))
    heads = grains(plain, HEAD, 1)

    def groups(view: Floats, own_seeds: Indices, least: float) -> list[tuple[float, Indices]]:
        spectra, norms = fft.rfft(view), np.linalg.norm(view[:, REACH:-REACH], axis=1) + TINY
        found = []
        for seed in own_seeds:
            head = fft.rfft(view[seed, REACH:-REACH], view.shape[1])
            products = fft.irfft(spectra * head.conj())[:, : 2 * REACH + 1]
            lags, correlation = products.argmax(axis=1), products.max(axis=1) / (norms * norms[seed])
            needed = max(least, SHARE_OF_BEST * np.sort(correlation)[-FEWEST_HITS])
            alike = np.flatnonzero(correlation > needed)
            common = heads[alike, lags[alike]] @ heads[seed, REACH]
            usual = np.quantile(common, USUAL_QUANTILE) if len(alike) else 0.0
            alike = alike[common > FAINTEST * usual]
            # Only what has just begun counts, since a held note is like itself anywhere.
            shared = float(np.minimum(usual, ENERGY_PER_RISE * rises[alike]).sum())
            if len(alike) >= FEWEST_HITS and shared > 0:
                found.append((shared, np.sort(starts[alike] + lags[alike] - REACH)))
        return found

    # Whitened, a sound is known under louder ones. Plain, a kick is not mistaken for the hat on top of it.
    views = [(whitened, seeds[::2], LEAST_WHITE_CORRELATION), (plain, seeds[1::2], LEAST_CORRELATION)]
    found = [group for each in QUIET.each(lambda view: groups(*view), views) for group in each]
    return max(found, key=lambda group: group[0])[1] if found else None


def _onsets(mono: Audio) -> tuple[Indices, Floats]:
    """Where a sample would begin for each of the strongest onsets, and the power that rises there."""

    def flux_and_rise(block: Span) -> Floats:
        start = block.start * HOP - SIZE // 2
        magnitudes = np.abs(analyse(mono, start, block.length + 2, hann(SIZE), HOP)[0])
        flux, rises = spectral_flux(np.sqrt(magnitudes), 2), spectral_flux(magnitudes, 2)
        return np.stack([flux.sum(axis=1), np.einsum("tf,tf->t", rises, rises)])

    flux, rises = np.hstack(list(QUIET.each(flux_and_rise, blocks(0, len(mono) // HOP + 1, 2048))))
    places = np.flatnonzero(local_maxima(flux, 11) & (flux > ONSET_RISE * ndimage.uniform_filter1d(flux, 65)))
    rises = ndimage.maximum_filter1d(rises, 5)[places]
    strongest = np.sort(np.argsort(-rises, kind="stable")[:MOST_ONSETS])
    return (places[strongest] + 2) * HOP - round(LEAD_SECONDS * RATE), rises[strongest]
