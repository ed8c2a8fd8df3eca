"""A sample's waveform: the inverse-variance weighted mean of its hits' spectra.

Each bin of each hit counts by how little else it holds, so the sample comes out clean though it never plays
alone. `learn_sample` finds those variances by IRLS, and `relearn_sample` reads them from a guide.
"""

from dataclasses import replace

import numpy as np

from dsp.core.arrays import TINY, Floats, Indices, Spectra
from dsp.core.power import power, smooth3
from dsp.core.stft import grains_at, root_hann, synthesise
from dsp.samples.sample import (
    HEAD_GRAINS,
    LEAD_SECONDS,
    Hits,
    Sample,
    grain_size,
    hit_spectra,
    local_power,
    wave_spectra,
)
from dsp.values import Span
from dsp.work import QUIET, Audio, blocks, excerpt

# More hits give a cleaner mean. At high rates or with many channels, memory allows only a draft's.
MOST_HITS, DRAFT_HITS, MOST_VALUES = 48, 20, 1 << 22
# No hit counts as cleaner than this share of the sample's power: lower trusts a few bare hits more.
NOISE_FLOOR = 0.003
# A sample dies away in each of these bands. What swells again by this much is the notes that usually follow.
DECAY_EDGES_HZ, MOST_SWELL = (0, 250, 2000), 2.0
ATTACK_GRAINS = 4  # More let a slow attack through, and a note that closely follows.

# How strongly quiet hits are preferred, round by round: the sample is in all, so they hold the least else.
QUIETNESS = (1.0, 0.5, 0.25)
# This share of the hits may be false ones, which are quiet because they lack the sample.
FALSE_HITS = 0.1
# How far bins on which the hits disagree are turned down: 1 would be unbiased, but costs true tails.
SHRINKAGE = 0.5
BINS_IN_BLOCK = 129

# With a guide one pass is enough, so more hits can be afforded.
MOST_GUIDED_HITS = 160
# How much a hit's disagreement with the sample counts against it, beside what the guide says covers it.
DISAGREEMENT = 0.3
# The sample may have this many times the guide's power. Lower keeps out more of the notes that play with
# every hit, and loses more of a sample that they always cover.
MOST_OVER_GUIDE = 20.0
# Hits count as one when the residual under their first seconds correlates above this.
SAME_BACKING, BACKING_SECONDS = 0.7, 0.2


def learn_sample(audio: Audio, rate: int, hits: Hits, seconds: float, most_hits: int = MOST_HITS) -> Sample:
    """A sample of up to `seconds`, each of whose hits is cut off by the next."""
    hop, lead = grain_size(rate) // 2, round(LEAD_SECONDS * rate)
    gaps = np.minimum(hits.gaps, seconds * rate)
    count = max(HEAD_GRAINS, int(np.quantile(gaps, 0.9) + lead) // hop + 2)
    affordable = max(DRAFT_HITS, MOST_VALUES // (count * hop * audio.shape[1]))
    chosen = _evenly_spaced(hits, min(most_hits, affordable))
    observed = hit_spectra(audio, rate, hits.positions[chosen], count) / hits.gains[chosen, None, None, None]
    before_next = np.arange(count) * hop < gaps[chosen, None] + lead - hop / 2
    valid = np.where(before_next, 1, 1e-6).astype(np.float32)[:, :, None]
    tiny = 1e-6 * float(np.vdot(observed, observed).real) / observed[:, 0].size + TINY

    def mean_of(bins: Span) -> Spectra:
        return _robust_mean(np.ascontiguousarray(observed[..., bins.start : bins.end]), valid, tiny)

    mean = np.concatenate(list(QUIET.each(mean_of, blocks(0, observed.shape[3], BINS_IN_BLOCK))), axis=2)
    wave = waveform_of(mean, rate)
    lengths = np.minimum(hits.gaps + lead, len(wave)).astype(np.intp)
    return _with_early_ends(audio, Sample(wave, hits, lengths))


def relearn_sample(song: Audio, guide: Audio, rate: int, sample: Sample) -> Sample:
    """A ringing sample again, from each hit without the others' tails. `guide` is its rough mono track."""
    hits = sample.hits.where(_evenly_spaced(sample.hits, MOST_GUIDED_HITS))
    count, gains = len(sample.wave) // (grain_size(rate) // 2) + 1, hits.gains[:, None, None]
    residual = sample.subtracted_from(song)
    left, guided, covering = (
        hit_spectra(each, rate, hits.positions, count)
        for each in (residual, guide, song.mean(axis=1, keepdims=True) - guide)
    )
    template = wave_spectra(sample.wave, rate, count)
    own = _mid_power(template)
    tiny = 1e-6 * own.mean() + 1e-20
    noise = local_power(covering) + DISAGREEMENT * _mid_power(left) + NOISE_FLOOR * own + tiny
    observed = template + left / gains[:, None]
    weights = gains**2 / (noise * _backing_counts(residual, rate, hits)[:, None, None])
    mean = _weighted_mean(observed, weights)
    variance = (weights**2 * _mid_power(observed - mean)).sum(axis=0)
    own, allowed = _mid_power(mean) + tiny, MOST_OVER_GUIDE * local_power(guided.mean(axis=0) / gains.mean())
    # A Wiener gain against the mean's own error.
    return replace(sample, wave=waveform_of(mean * (np.minimum(own, allowed) / (own + variance)), rate))


def waveform_of(spectra: Spectra, rate: int) -> Audio:
    """From a hit's (channels, grains, bins) to a wave that fades in, and only dies away after its attack."""
    size, fade = grain_size(rate), round(LEAD_SECONDS * rate) // 3
    hop = size // 2
    wave = synthesise(spectra * _decay_limits(spectra, size / rate), root_hann(size), hop)[hop:-hop]
    wave[:fade] *= np.linspace(0, 1, fade, dtype=np.float32)[:, None]
    return np.ascontiguousarray(wave)


def _evenly_spaced(hits: Hits, most: int) -> Indices:
    return np.linspace(0, len(hits) - 1, min(len(hits), most)).astype(np.intp)


def _weighted_mean(observed: Spectra, weights: Floats) -> Spectra:
    """Over hits. Scales `weights` in place, so that they add up to 1."""
    weights /= weights.sum(axis=0) + np.float32(1e-30)
    mean: Spectra = (observed * weights[:, None]).sum(axis=0)
    return mean


def _robust_mean(observed: Spectra, valid: Floats, tiny: float) -> Spectra:
    """IRLS, which starts from each hit's whole power as its noise. `valid` is about 0 after the next hit."""
    loudness = local_power(observed)
    rank = int(FALSE_HITS * len(observed))
    quiet = np.partition(loudness, rank, axis=0)[rank] + tiny
    noise = np.maximum(loudness, quiet)
    quietness = quiet / noise
    for preference in QUIETNESS:
        weights = valid * quietness**preference / noise
        mean = _weighted_mean(observed, weights)
        own = smooth3(power(mean).sum(axis=0), centre=2)
        noise = local_power(observed - mean) + NOISE_FLOOR * own + tiny
    # Hits that disagree with the mean by more than its own power do not hold it.
    variance = (weights**2 * noise).sum(axis=0) / np.maximum(1 - (weights**2).sum(axis=0), 0.05)
    mean *= np.clip(1 - SHRINKAGE * variance / (own + tiny), 0, 1)
    return mean


def _mid_power(spectra: Spectra) -> Floats:
    return local_power(spectra.mean(axis=-3, keepdims=True))


def _backing_counts(residual: Audio, rate: int, hits: Hits) -> Floats:
    """How many hits play over the same sound as each. A bass note that many share must count only once."""
    starts = np.rint(hits.positions).astype(np.intp)
    backing = grains_at(residual.mean(axis=1), starts, round(BACKING_SECONDS * rate))
    backing /= np.linalg.norm(backing, axis=1, keepdims=True) + 1e-20
    return np.asarray(np.maximum((backing @ backing.T > SAME_BACKING).sum(axis=1), 1), np.float32)


def _decay_limits(spectra: Spectra, grain_seconds: float) -> Floats:
    """Gains (grains, bins) that keep each band from swelling after the attack."""
    bins = spectra.shape[2]
    edges = np.unique(np.minimum(np.round(np.array(DECAY_EDGES_HZ) * grain_seconds).astype(int), bins - 1))
    energy = np.add.reduceat(power(spectra).sum(axis=0), edges, axis=1) + TINY
    ceiling = energy.copy()
    ceiling[:ATTACK_GRAINS] = energy[:ATTACK_GRAINS].max(axis=0)
    limits = np.sqrt(np.minimum(1, MOST_SWELL * np.minimum.accumulate(ceiling) / energy))
    return np.repeat(limits, np.diff(edges, append=bins), axis=1)


def _with_early_ends(audio: Audio, sample: Sample) -> Sample:
    """Ends a hit early where subtracting the rest of it would add energy to the song."""
    step = max(1, len(sample.wave) // 64)
    width = step * audio.shape[1]
    wave = sample.wave[: len(sample.wave) // step * step].reshape(-1, width)
    own = np.square(wave).sum(axis=1)
    lengths = sample.lengths.copy()
    for hit, (position, gain) in enumerate(zip(sample.hits.positions, sample.hits.gains, strict=True)):
        steps = min(len(wave), lengths[hit] // step)
        if steps < 2:
            continue
        piece = excerpt(audio, round(position), round(position) + steps * step).reshape(steps, width)
        removed = np.cumsum(2 * np.einsum("sf,sf->s", piece, wave[:steps]) - gain * own[:steps])
        best = int(removed.argmax())
        if removed[best] - removed[-1] > 0.5 * gain * own[best + 1 : steps].sum() > 0:
            lengths[hit] = (best + 1) * step
    return replace(sample, lengths=lengths)
