"""A first few hits of a sample: onsets that sound alike."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from dsp.core.stft import analyse, hann
from dsp.samples.sample import LEAD_SECONDS
from dsp.stems.arrays import TINY, Flags, Floats, Indices
from dsp.values import Span
from dsp.work import QUIET, Audio, blocks, excerpt

RATE = 11025
"""Samples are looked for at this rate, in a downmix. All lengths here are frames of it."""

FEWEST_HITS = 6
# Onsets are compared over their first frames, at lags of up to the reach.
HEAD, REACH = 1024, 128
SEEDS, MOST_ONSETS = 20, 400
# An onset is like a seed from this correlation on, plain or whitened, and from this share of the best ones'.
LEAST_LIKENESS, LEAST_WHITE_LIKENESS, SHARE_OF_BEST = 0.7, 0.25, 0.65
# The most energy that a head can owe to its onset, against the rise that the onset's grain shows.
RISE_WORTH = 0.08
SIZE, HOP = 256, 64


def likest_starts(audio: Audio, white: Audio, spent: Flags) -> Indices | None:
    """Of the groups of onsets that sound alike, the one that shares the most energy, aligned to a frame.

    `white` is the audio whitened. No group is grown from a frame that is `spent`.
    """
    starts, rises = _onsets(audio)
    fresh = rises * ~spent.take(starts, mode="clip")
    if len(fresh) < FEWEST_HITS or not fresh.any():
        return None
    seeds = np.unique(np.searchsorted(np.cumsum(fresh), (np.arange(SEEDS) + 0.5) / SEEDS * fresh.sum()))
    plain, whitened = (
        np.stack([excerpt(each, start - REACH, start + HEAD + REACH)[:, 0] for start in starts])
        for each in (audio, white)
    )
    heads = sliding_window_view(plain, HEAD, axis=1)

    def groups(view: Floats, own_seeds: Indices, least: float) -> list[tuple[float, Indices]]:
        spectra, norms = fft.rfft(view), np.linalg.norm(view[:, REACH:-REACH], axis=1) + TINY
        found = []
        for seed in own_seeds:
            head = fft.rfft(view[seed, REACH:-REACH], view.shape[1])
            products = fft.irfft(spectra * head.conj())[:, : 2 * REACH + 1]
            lags, likeness = products.argmax(axis=1), products.max(axis=1) / (norms * norms[seed])
            alike = np.flatnonzero(likeness > max(least, SHARE_OF_BEST * np.sort(likeness)[-FEWEST_HITS]))
            common = heads[alike, lags[alike]] @ heads[seed, REACH]
            usual = np.quantile(common, 0.6) if len(alike) else 0.0
            alike = alike[common > 0.5 * usual]
            # Only what has just begun counts, since a held note is like itself anywhere.
            shared = float(np.minimum(usual, RISE_WORTH * rises[alike]).sum())
            if len(alike) >= FEWEST_HITS and shared > 0:
                found.append((shared, np.sort(starts[alike] + lags[alike] - REACH)))
        return found

    # Whitened, a sound is known under louder ones. Plain, a kick is not mistaken for the hat on top of it.
    views = [(whitened, seeds[::2], LEAST_WHITE_LIKENESS), (plain, seeds[1::2], LEAST_LIKENESS)]
    found = [group for each in QUIET.each(lambda view: groups(*view), views) for group in each]
    return max(found, key=lambda group: group[0])[1] if found else None


def _onsets(audio: Audio) -> tuple[Indices, Floats]:
    """Where a sample would begin for each of the strongest onsets, and the power that rises there."""

    def growth(grains: Span) -> Floats:
        spectra = analyse(audio, grains.start * HOP - SIZE // 2, grains.length + 2, hann(SIZE), HOP)
        magnitudes = np.abs(spectra[0])
        roots, rises = np.sqrt(magnitudes), np.maximum(magnitudes[2:] - magnitudes[:-2], 0)
        return np.stack(
            [np.maximum(roots[2:] - roots[:-2], 0).sum(axis=1), np.einsum("tf,tf->t", rises, rises)]
        )

    flux, rises = np.hstack(list(QUIET.each(growth, blocks(0, len(audio) // HOP + 1, 2048))))
    peaks = (flux == ndimage.maximum_filter1d(flux, 11)) & (flux > 1.2 * ndimage.uniform_filter1d(flux, 65))
    places = np.flatnonzero(peaks)
    rises = ndimage.maximum_filter1d(rises, 5)[places]
    strongest = np.sort(np.argsort(-rises, kind="stable")[:MOST_ONSETS])
    return (places[strongest] + 2) * HOP - round(LEAD_SECONDS * RATE), rises[strongest]
