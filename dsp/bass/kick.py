"""Taking out the kick drum by its repetition: one sample, at its own time and level in each hit."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from dsp.bass.kick_hits import (
    FEWEST_HITS,
    HEAD,
    LEAD,
    Positions,
    Wave,
    first_hits,
    matching_places,
    pieces,
    whitened,
)
from dsp.bass.low_band import LOW_RATE
from dsp.core.stft import Spectra, hann, synthesise
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt

# 0.6 s at the low rate, like all lengths here.
LENGTH = 3072
SIZE, HOP = 256, 128
WINDOW = np.sqrt(hann(SIZE))
# A song may change its kick or layer two, and a DJ's mix has new ones every few minutes.
MOST_KICKS = 2
STRETCH_SECONDS = 300
MOST_HITS_AVERAGED = 160
ROUNDS = 3
# No hit counts as cleaner than this share of the kick's power: lower trusts a few bare hits more.
CLEANEST = 0.003
# A hit's level in standard errors, under which it is taken for chance.
LEAST_EVIDENCE = 4.0
# Against the louder hits.
FAINTEST = 0.2
# The start of a hit, which decides its time and level.
FITTED = 1024
# Neighbouring bins share their noise, so a fitted level is this much less sure than it looks.
DOUBT_FACTOR = 6.0
# A kick must explain this share of what the masks took for kicks.
LEAST_SHARE = 0.03
# How much a hit's disagreement with the sample counts against it, beside what the masks found in it.
DISAGREEMENT = 0.3
# The sample may have this many times the power that the masks found. Lower keeps out more of the notes
# that play with every hit, and loses more of a kick that they always cover.
MOST_UNMASKED = 20.0
# Hits whose company correlates this well count as one.
TWINS = 0.7
# How far the sample's level may rise again, as a room makes it.
MOST_SWELL = 1.2


@dataclass(frozen=True)
class Hits:
    """Where the sample starts, between frames, and how loud it is there."""

    positions: Positions
    gains: Wave


def low_kick(low: Audio, masked: Audio, work: Work = QUIET) -> Audio:
    """The sampled kick drums in `low`, as a waveform to subtract. `masked` is a rough guess at them."""
    kick = work.allocate(low.shape)

    def cancel(stretch: Span) -> None:
        song, guess = (
            excerpt(each, stretch.start - LENGTH, stretch.end + LENGTH).T for each in (low, masked)
        )
        least = LEAST_SHARE * np.square(guess).sum()
        for _ in range(MOST_KICKS):
            found = _one_kick(song, guess.mean(axis=0))
            if found is None or np.square(guess).sum() - np.square(guess - found).sum() <= least:
                break
            song, guess = song - found, guess - found
            kick[stretch.start : stretch.end] += found[:, LENGTH:-LENGTH].T

    count = len(low) // (STRETCH_SECONDS * LOW_RATE) + 1
    work.run(cancel, blocks(0, len(low), len(low) // count + 1))
    return kick


def _one_kick(song: Wave, guess: Wave) -> Wave | None:
    """The track of the most prominent kick. `song` is (channels, frames), and `guess` is mono."""
    white = whitened(guess)
    starts = first_hits(guess, white)
    if starts is None:
        return None
    positions = matching_places(white, pieces(white, starts, HEAD).mean(axis=0))
    hits = Hits(positions, np.ones(len(positions), np.float32))
    sample = _decaying(pieces(guess, starts, LENGTH).mean(axis=0)[None])
    mono = song.mean(axis=0)
    for step in range(ROUNDS + 1):
        if len(hits.gains) < FEWEST_HITS:
            return None
        if step:
            sample = _estimate(song, guess, sample, hits)
        hits = _refit(mono, sample.mean(axis=0), hits)
    return _play(sample, hits, len(mono)) if len(hits.gains) >= FEWEST_HITS else None


def _delayed(waves: Wave, delays: Positions) -> Wave:
    turn = np.outer(delays, -2 * np.pi * fft.rfftfreq(LENGTH)).astype(np.float32)
    moved: Wave = fft.irfft(fft.rfft(waves) * (np.cos(turn) + 1j * np.sin(turn)))
    return moved


def _cut(wave: Wave, positions: Positions) -> Wave:
    """What follows each position, aligned to a fraction of a frame: (..., hits, frames)."""
    starts = np.rint(positions).astype(np.intp)
    return _delayed(pieces(wave, starts, LENGTH), starts - positions)


def _play(sample: Wave, hits: Hits, frames: int) -> Wave:
    starts = np.rint(hits.positions).astype(np.intp)
    track = np.zeros((len(sample), frames + 2 * LENGTH), np.float32)
    for channel, wave in zip(track, sample, strict=True):
        played = _delayed(wave, hits.positions - starts) * hits.gains[:, None]
        for start, hit in zip(starts + LENGTH, played, strict=True):
            channel[start : start + LENGTH] += hit
    return track[:, LENGTH:-LENGTH]


def _grains(waves: Wave) -> Spectra:
    padded = np.pad(waves, [(0, 0)] * (waves.ndim - 1) + [(HOP, HOP)])
    spectra: Spectra = fft.rfft(sliding_window_view(padded, SIZE, axis=-1)[..., ::HOP, :] * WINDOW)
    return spectra


def _smooth_power(spectra: Spectra) -> Wave:
    power = np.abs(spectra) ** 2
    smooth: Wave = ndimage.uniform_filter(power, 3, axes=(-2, -1))
    return np.maximum(smooth, 0)


def _refit(mono: Wave, sample: Wave, hits: Hits) -> Hits:
    """Each hit's time and level, decided by the bins that the rest of the song leaves free."""
    left = _cut(mono - _play(sample[None], hits, len(mono))[0], hits.positions)[:, :FITTED]
    others, kick = _grains(left)[:, :-1], _grains(sample[:FITTED])[:-1]
    floor = _smooth_power(kick)
    weights = 1 / (_smooth_power(others) + CLEANEST * floor + 1e-4 * floor.mean() + 1e-20)
    radians = (2 * np.pi * fft.rfftfreq(SIZE)).astype(np.float32)
    cross = (weights * others * kick.conj()).sum(axis=1)
    own = (weights * np.abs(kick) ** 2).sum(axis=1) + 1e-12
    certainty = own.sum(axis=1)
    gains = hits.gains + cross.real.sum(axis=1) / certainty
    delays = -(cross.imag @ radians) / (own @ radians**2 * np.maximum(gains, 0.2))
    kept = (gains * np.sqrt(certainty) > LEAST_EVIDENCE) & (gains > FAINTEST * np.quantile(gains, 0.75))
    if not kept.any():
        return Hits(hits.positions[kept], gains[kept])
    gains, doubt = gains[kept], DOUBT_FACTOR / certainty[kept]
    # Most songs play every hit equally loud, and then a fitted level is only noise.
    usual = np.median(gains)
    departure = (gains - usual) ** 2
    gains = usual + (gains - usual) * departure / (departure + doubt)
    return Hits((hits.positions + np.clip(delays, -1, 1))[kept], gains.astype(np.float32))


def _estimate(song: Wave, guess: Wave, sample: Wave, hits: Hits) -> Wave:
    """The sample as a mean over hits, in which each bin of each hit counts by how little else it holds."""
    chosen = np.linspace(0, len(hits.gains) - 1, min(len(hits.gains), MOST_HITS_AVERAGED)).astype(int)
    positions, gains = hits.positions[chosen], hits.gains[chosen, None, None]
    sample = np.broadcast_to(sample, (len(song), LENGTH))
    left = _cut(song - _play(sample, hits, song.shape[1]), positions)
    others, kick = _grains(left), _grains(sample)
    heard = others + gains * kick[:, None]
    floor = _smooth_power(kick.mean(axis=0))
    tiny = 1e-6 * floor.mean() + 1e-20
    company = _smooth_power(_grains(_cut(song.mean(axis=0) - guess, positions)))
    noise = company + DISAGREEMENT * _smooth_power(others.mean(axis=0)) + CLEANEST * floor + tiny
    weights = 1 / (noise * _twins(left.mean(axis=0))[:, None, None])
    weights /= (weights * gains**2).sum(axis=0)
    mean = (weights * gains * heard).sum(axis=1)
    doubt = (weights**2 * gains**2 * _smooth_power((heard - gains * mean[:, None]).mean(axis=0))).sum(axis=0)
    power = _smooth_power(mean.mean(axis=0)) + tiny
    allowed = MOST_UNMASKED * _smooth_power(_grains(_cut(guess, positions).mean(axis=0) / gains.mean()))
    mean *= np.minimum(power, allowed) / (power + doubt)
    return _decaying(synthesise(mean, WINDOW, HOP).T[:, HOP:-HOP])


def _twins(others: Wave) -> Wave:
    """How many hits have the same company as each. A bass note that many share must count only once."""
    heads = others[:, :FITTED]
    heads = heads / (np.linalg.norm(heads, axis=1, keepdims=True) + 1e-20)
    return np.asarray(np.maximum((heads @ heads.T > TWINS).sum(axis=1), 1), np.float32)


def _decaying(sample: Wave) -> Wave:
    """A drum only dies away: whatever swells after it belongs to the notes that usually follow."""
    level = np.sqrt(np.maximum(ndimage.uniform_filter1d(np.square(sample).mean(axis=0), 256), 0)) + 1e-12
    peak = int(level[: HEAD + LEAD].argmax())
    gains = np.ones(LENGTH, np.float32)
    gains[peak:] = np.minimum(1, MOST_SWELL * np.minimum.accumulate(level[peak:]) / level[peak:])
    edges = np.interp(np.arange(LENGTH), [0, 16, LENGTH - 256, LENGTH - 1], [0, 1, 1, 0])
    return (sample * gains * edges).astype(np.float32)
