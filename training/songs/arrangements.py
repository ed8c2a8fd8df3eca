"""Songs rearranged so that we know exactly where one loop plays.

A few bars of some parts become the loop. It plays solo once, and otherwise under the other parts: whole, in
half, not at all, or cut short, which moves all that follows off the grid.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

from dsp.core.delay import delayed
from dsp.core.sdr import sdr
from dsp.synth.song import Song
from dsp.values import Loop, Occurrence, Span
from dsp.work import Audio, excerpt
from training.songs.effects import rms

CONDITIONS = ("plain", "buried", "mastered", "drift", "free")
SECONDS = 32
# The share of the loop that is heard, how far the song moves on, and how often that happens.
TURNS = (
    ((0, 1), 1, 0.68),
    ((0, 0), 1, 0.14),
    ((0, 0.5), 1, 0.06),
    ((0.5, 1), 1, 0.06),
    ((0, 0.75), 0.75, 0.06),
)


@dataclass(frozen=True)
class Arrangement:
    """`loop` and `rest` add up to the song. `cycle` is the loop's own recording."""

    rate: int
    loop: Audio
    rest: Audio
    cycle: Audio
    unmastered_loop: Audio
    truth: Loop
    mark: Loop

    @property
    def mix(self) -> Audio:
        return self.loop + self.rest

    def residual_sdr(self, residual: Audio) -> float:
        """Over the whole song."""
        return sdr(self.rest, residual, limit_db=50)


def arranged(song: Song, seed: int, condition: str = "plain") -> Arrangement | None:
    """None if the song has no stretch in which some of its parts play on."""
    random = np.random.default_rng(seed)
    chosen = _choose(song, random)
    if chosen is None:
        return None
    cycle, others = chosen
    rate, frames = song.rate, min(song.frames, max(SECONDS * song.rate, 6 * len(cycle)))
    period = len(cycle) + random.uniform(0, 1)
    truth = _plan(period, frames, random)
    loop = np.zeros((frames, cycle.shape[1]), np.float32)
    for each in truth.occurrences or ():
        played = _delayed(rephased(cycle, rate, random) if condition == "free" else cycle, each.position % 1)
        loop[each.start : each.end] = excerpt(
            played, each.start - int(each.position), each.end - int(each.position)
        )
    rest = others[:frames] * np.float32(rms(loop) / rms(others) * (3.2 if condition == "buried" else 1))
    rest[slice(*truth.span)] = 0
    unmastered = loop
    if condition == "mastered":
        gain = mastering(loop + rest, rate)
        loop, rest = loop * gain, rest * gain
    if condition == "drift":
        loop, rest, truth = _drifted(loop, rest, truth, rate)
    start, end = (max(0, edge + random.uniform(-0.04, 0.04) * rate) for edge in truth.span)
    return Arrangement(rate, loop, rest, cycle, unmastered, truth, Loop(start, end - start))


def mastering(mix: Audio, rate: int) -> Audio:
    """The gain of a 4:1 compressor that works on the louder half of the song."""
    level = np.sqrt(ndimage.uniform_filter1d(np.mean(mix**2, axis=1), rate // 20).clip(1e-12))
    gain = np.maximum(level / np.median(level), 1) ** -0.75
    smoothed: Audio = ndimage.uniform_filter1d(gain, rate // 100)
    return smoothed[:, None]


def rephased(cycle: Audio, rate: int, random: Generator) -> Audio:
    """The same magnitudes with new phases, which turn slowly enough to keep each hit within 10 ms."""
    hertz = fft.rfftfreq(len(cycle), 1 / rate)
    knots = np.arange(0, rate / 2 + 100, 100)
    phasor = np.exp(1j * np.interp(hertz, knots, random.uniform(-np.pi, np.pi, len(knots))))
    moved: Audio = fft.irfft(
        fft.rfft(cycle, axis=0) * phasor[:, None].astype(np.complex64), len(cycle), axis=0
    )
    return moved


def _choose(song: Song, random: Generator) -> tuple[Audio, Audio] | None:
    """One cycle of some parts, and the sum of the others."""
    for _ in range(20):
        bars = int(random.choice([1, 1, 2, 2, 4]))
        if len(song.bar_lines) <= 4 * bars:
            continue
        first = bars * int(random.integers((len(song.bar_lines) - 1) // bars))
        span = song.bars(first, first + bars)
        playing = [part for part in song.playing_in(span) if part.role != "lead"]
        count = int(random.integers(1, max(2, len(song.parts) // 2 + 1)))
        parts = [playing[index] for index in random.permutation(len(playing))[:count]]
        if not parts or not 0.8 * song.rate < span.length < 8 * song.rate:
            continue
        cycle = np.sum([part.audio[slice(*span)] for part in parts], axis=0)
        others = song.sum_of(part for part in song.parts if part not in parts)
        if min(rms(cycle), rms(others[: SECONDS * song.rate])) > 1e-3:
            return cycle, others
    return None


def _plan(period: float, frames: int, random: Generator) -> Loop:
    solo_turn = int(random.integers(3))
    occurrences, position, turn, solo = [], 0.0, 0, 0.0
    while position < frames - period / 4:
        (first, last), advance, _ = TURNS[random.choice(len(TURNS), p=[each[2] for each in TURNS])]
        if (turn <= solo_turn and advance < 1) or turn == solo_turn:
            (first, last), advance, solo = (0, 1), 1, position
        heard = Span(round(position + first * period), min(frames, round(position + last * period)))
        if heard.length > 0:
            occurrences.append(Occurrence(position, *heard))
        position, turn = position + advance * period, turn + 1
    return Loop(solo, period, tuple(occurrences))


def _delayed(audio: Audio, fraction: float) -> Audio:
    return delayed(audio.T, fraction, fft.next_fast_len(len(audio) + 256, real=True)).T


def _drifted(loop: Audio, rest: Audio, truth: Loop, rate: int) -> tuple[Audio, Audio, Loop]:
    """A tape's wow of 0.08 %."""
    now = np.arange(len(loop))
    then = now + 0.0008 * rate / (2 * np.pi * 0.2) * np.sin(2 * np.pi * 0.2 * now / rate)

    def played(audio: Audio) -> Audio:
        fine = signal.resample_poly(audio, 4, 1).T
        return np.stack([np.interp(4 * then, np.arange(len(each)), each) for each in fine], 1).astype(
            np.float32
        )

    def moved(frame: float) -> float:
        return float(np.interp(frame, then, now))

    occurrences = tuple(
        Occurrence(moved(each.position), round(moved(each.start)), round(moved(each.end)))
        for each in truth.occurrences or ()
    )
    return played(loop), played(rest), Loop(moved(truth.start), truth.length, occurrences)
