"""One sample and its hits: learning each from the other, and playing them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dsp.core.stft import Spectra, size_at_rate, synthesise
from dsp.stems.arrays import (
    TINY,
    Doubles,
    Flags,
    Floats,
    Indices,
    blurred,
    delay_turns,
    power_of,
    sine_window,
    turns_by,
)
from dsp.values import Span
from dsp.work import QUIET, Audio, add_at, blocks, excerpt

GRAIN = 2048
LONGEST_SECONDS = 0.7
# A sample begins this long before its attack, and its first grains decide the time and level of a hit.
LEAD_SECONDS, HEAD_GRAINS = 0.012, 7
# More hits give a cleaner mean. At high rates or with many channels, memory allows only a draft's.
MOST_HITS_AVERAGED, DRAFT_HITS, MOST_VALUES = 48, 20, 1 << 22
# Hits are played to this fraction of a frame.
FRACTIONS = 32
# No hit counts as cleaner than this share of the sample's power: lower trusts a few bare hits more.
CLEANEST = 0.003
# How strongly the hits with the least else in them are preferred, round by round: the sample is in all.
QUIETNESS = (1.0, 0.5, 0.25)
# This share of the hits may be false ones, which are quiet because they lack the sample.
FALSE_HITS = 0.1
# A sample dies away in each of these bands. What swells again by this much is the notes that usually follow.
DECAY_EDGES_HZ, SWELL = (0, 250, 2000), 2.0
# Neighbouring bins err together, so that a fitted level is this much less sure than it seems.
LEVEL_DOUBT = 8.0
# How far bins on which the hits disagree are turned down: 1 would be unbiased, but costs true tails.
SHRINK = 0.5
# The bins of a sample that its hits are fitted by. Its weaker ones are most of the work, and decide nothing.
STRONG_BINS = 600
VALUES_IN_BATCH, BINS_IN_BLOCK = 1 << 18, 129


@dataclass(frozen=True, eq=False)
class Hits:
    """Where the sample starts, between frames and in order, and how loud it is there."""

    positions: Doubles
    gains: Floats

    def __len__(self) -> int:
        return len(self.positions)

    def where(self, chosen: Flags | Indices) -> "Hits":
        return Hits(self.positions[chosen], self.gains[chosen])

    @property
    def gaps(self) -> Doubles:
        return np.diff(self.positions, append=np.inf)


@dataclass(frozen=True, eq=False)
class Sample:
    """Each hit sounds for its one of `lengths`: a sampler stops at the next hit, or when the note ends."""

    wave: Audio
    hits: Hits
    lengths: Indices

    def add_to(self, track: Audio, sign: float = 1.0) -> None:
        steps = np.rint(self.hits.positions * FRACTIONS).astype(int)
        size = fft.next_fast_len(len(self.wave) + 16, real=True)
        spectrum = fft.rfft(self.wave.T, size)
        fade = np.linspace(1, 0, max(2, len(self.wave) // 256), dtype=np.float32)[:, None]
        for fraction in np.unique(steps % FRACTIONS):
            moved = fft.irfft(spectrum * delay_turns(np.array(fraction / FRACTIONS), size), size)
            wave = np.ascontiguousarray(moved.T)
            for hit in np.flatnonzero(steps % FRACTIONS == fraction):
                piece = wave[: self.lengths[hit]] * np.float32(sign * self.hits.gains[hit])
                piece[-len(fade) :] *= fade[-len(piece) :]
                add_at(track, steps[hit] // FRACTIONS, piece)

    @property
    def ring(self) -> int:
        """The frames until it has all but died away."""
        so_far = np.cumsum(np.square(self.wave).sum(axis=1), dtype=np.float64)
        return int(np.searchsorted(so_far, 0.999 * so_far[-1])) + 1

    @property
    def energy(self) -> float:
        so_far = np.cumsum(np.square(self.wave).sum(axis=1), dtype=np.float64)
        return float(so_far[self.lengths - 1] @ self.hits.gains**2)


def learn_sample(
    audio: Audio, rate: int, hits: Hits, seconds: float = LONGEST_SECONDS, most_hits: int = MOST_HITS_AVERAGED
) -> Sample:
    """The sample as a mean over hits, in which each bin of each hit counts by how little else it holds."""
    size, lead = size_at_rate(GRAIN, rate), round(LEAD_SECONDS * rate)
    hop = size // 2
    gaps = np.minimum(hits.gaps, seconds * rate)
    count = max(HEAD_GRAINS, int(np.quantile(gaps, 0.9) + lead) // hop + 2)
    affordable = max(DRAFT_HITS, MOST_VALUES // (count * hop * audio.shape[1]))
    chosen = np.linspace(0, len(hits) - 1, min(len(hits), most_hits, affordable)).astype(int)
    heard = _grains(audio, hits.positions[chosen], count, size) / hits.gains[chosen, None, None, None]
    before_next = np.arange(count) * hop < gaps[chosen, None] + lead - hop / 2
    mean = _robust_mean(heard, np.where(before_next, 1, 1e-6).astype(np.float32)[:, :, None])
    wave = synthesise(mean * _decay_limits(mean, size / rate), sine_window(size), hop)[hop:-hop]
    wave[: lead // 3] *= np.linspace(0, 1, lead // 3, dtype=np.float32)[:, None]
    lengths = np.minimum(hits.gaps + lead, len(wave)).astype(np.intp)
    return _with_early_ends(audio, Sample(np.ascontiguousarray(wave), hits, lengths))


def fit_hits(audio: Audio, rate: int, wave: Audio, positions: Doubles) -> tuple[Hits, Floats]:
    """Each hit's exact time and level, by the bins that the rest leaves free, and the evidence for it.

    The evidence is the mean logarithm of how much quieter the sample's bins get when it is taken out.
    """
    size = size_at_rate(GRAIN, rate)
    sample = _grains(wave, np.zeros(1), HEAD_GRAINS, size)[0]
    strong = np.sort(np.argsort(-power_of(sample), axis=None, kind="stable")[:STRONG_BINS])
    radians = (strong % sample.shape[2] * (2 * np.pi / size)).astype(np.float32)

    def fit(batch: Doubles) -> Floats:
        heard = _grains(audio, batch, HEAD_GRAINS, size).reshape(len(batch), -1)
        return _fitted(heard[:, strong], sample.reshape(-1)[strong], radians)

    batches = np.array_split(
        positions, min(len(positions), len(positions) * sample.size // VALUES_IN_BATCH + 1)
    )
    delays, gains, evidence, certainty = np.hstack(list(QUIET.each(fit, batches)))
    return Hits(positions + delays, _steadied(gains, evidence, LEVEL_DOUBT / certainty)), evidence


def _fitted(heard: Spectra, sample: Spectra, radians: Floats) -> Floats:
    """Rows of delays, gains, evidence and the gains' certainty, by reweighted least squares."""
    power = power_of(sample) + TINY
    floor = 0.02 * power + 1e-4 * power.mean()
    gains, delays = np.zeros((2, len(heard)), np.float32)
    for step in range(5):
        weights = 1 / (blurred(power_of(heard - gains[:, None] * sample)) + floor)
        cross = weights * heard * sample.conj()
        certainty = weights @ power
        gains = np.maximum(cross.real.sum(axis=1) / certainty, 1e-3)
        if step % 2:
            late = np.clip(-(cross.imag @ radians) / (weights @ (power * radians**2) * gains + TINY), -1, 1)
            heard *= turns_by(late[:, None] * radians)
            delays += late
    floor = floor * np.maximum(gains[:, None], 0.3) ** 2
    relief = np.log((power_of(heard) + floor) / (power_of(heard - gains[:, None] * sample) + floor))
    return np.stack([delays, gains, relief @ np.sqrt(power) / np.sqrt(power).sum(), certainty])


def _steadied(gains: Floats, evidence: Floats, doubt: Floats) -> Floats:
    """Levels near the usual one become it: most songs play all hits alike, and then a fit is only noise."""
    usual = np.median(gains[evidence >= 0.5 * evidence.max()]) if evidence.max() > 0 else 1.0
    departure = (gains - usual) ** 2
    steadied: Floats = usual + (gains - usual) * departure / (departure + doubt)
    return steadied


def _grains(audio: Audio, positions: Doubles, count: int, size: int) -> Spectra:
    """(hits, channels, grains, bins), where the first grain is centred on each position."""
    hop = size // 2
    starts = np.rint(positions).astype(int)
    pieces = np.stack([excerpt(audio, start - hop, start + count * hop).T for start in starts])
    grains = sliding_window_view(np.ascontiguousarray(pieces), size, axis=2)[:, :, ::hop]
    spectra: Spectra = fft.rfft(grains * sine_window(size), overwrite_x=True)
    spectra *= delay_turns(starts - positions, size)[:, None, None]
    return spectra


def _robust_mean(heard: Spectra, valid: Floats) -> Spectra:
    tiny = 1e-6 * float(np.vdot(heard, heard).real) / heard[:, 0].size + TINY

    def mean_of(bins: Span) -> Spectra:
        return _reweighted_mean(np.ascontiguousarray(heard[..., bins.start : bins.end]), valid, tiny)

    return np.concatenate(list(QUIET.each(mean_of, blocks(0, heard.shape[3], BINS_IN_BLOCK))), axis=2)


def _reweighted_mean(heard: Spectra, valid: Floats, tiny: float) -> Spectra:
    def smooth_power(spectra: Spectra) -> Floats:
        return blurred(power_of(spectra).sum(axis=-3))

    loudness = blurred(smooth_power(heard), 1)
    rank = int(FALSE_HITS * len(heard))
    quiet = np.partition(loudness, rank, axis=0)[rank] + tiny
    noise = np.maximum(loudness, quiet)
    quietness = quiet / noise
    for preference in QUIETNESS:
        weights = valid * quietness**preference / noise
        weights /= weights.sum(axis=0) + np.float32(1e-30)
        mean: Spectra = (heard * weights[:, None]).sum(axis=0)
        power = smooth_power(mean)
        noise = blurred(smooth_power(heard - mean), 1) + CLEANEST * power + tiny
    # Hits that disagree with the mean by more than its own power do not hold it.
    doubt = (weights**2 * noise).sum(axis=0) / np.maximum(1 - (weights**2).sum(axis=0), 0.05)
    mean *= np.clip(1 - SHRINK * doubt / (power + tiny), 0, 1)
    return mean


def _decay_limits(spectra: Spectra, grain_seconds: float) -> Floats:
    bins = spectra.shape[2]
    edges = np.unique(np.minimum(np.round(np.array(DECAY_EDGES_HZ) * grain_seconds).astype(int), bins - 1))
    energy = np.add.reduceat(power_of(spectra).sum(axis=0), edges, axis=1) + TINY
    attack = 4
    ceiling = energy.copy()
    ceiling[:attack] = energy[:attack].max(axis=0)
    limits = np.sqrt(np.minimum(1, SWELL * np.minimum.accumulate(ceiling) / energy))
    return np.repeat(limits, np.diff(edges, append=bins), axis=1)


def _with_early_ends(audio: Audio, sample: Sample) -> Sample:
    """Ends each hit where the song plainly stops holding it."""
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
        saved = np.cumsum(2 * np.einsum("sf,sf->s", piece, wave[:steps]) - gain * own[:steps])
        best = int(saved.argmax())
        if saved[best] - saved[-1] > 0.5 * gain * own[best + 1 : steps].sum() > 0:
            lengths[hit] = (best + 1) * step
    return replace(sample, lengths=lengths)
