"""Scores of electronic music: patterns on a grid of sixteenths, which sections switch on and off."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from training.music.score import (
    CLAP,
    CONGA,
    CRASH,
    HAT,
    KICK,
    OPEN_HAT,
    RIDE,
    RIM,
    SHAKER,
    SNARE,
    TOMS,
    Event,
    Part,
    Role,
    Score,
)
from training.songs.patches import between, pick, sometimes

STEPS = 16
MINOR = (0, 2, 3, 5, 7, 8, 10)


class Style(NamedTuple):
    """`kicks` and `snares` are steps of a bar, and `extra_kicks` the chance of one on any other step."""

    bpm: tuple[int, int]
    kicks: tuple[int, ...]
    snares: tuple[int, ...]
    extra_kicks: float


STYLES = {
    "house": Style((115, 132), (0, 4, 8, 12), (4, 12), 0.01),
    "techno": Style((124, 160), (0, 4, 8, 12), (4, 12), 0.03),
    "garage": Style((124, 142), (0, 10), (4, 12), 0.08),
    "breaks": Style((100, 140), (0, 6, 10), (4, 12), 0.1),
    "trap": Style((128, 160), (0,), (8,), 0.15),
    "drum and bass": Style((160, 180), (0, 10), (4, 12), 0.05),
    "hip hop": Style((75, 104), (0, 10), (4, 12), 0.14),
    "pop": Style((88, 128), (0, 8), (4, 12), 0.1),
}


def electronic_score(random: Generator, seconds: float) -> Score:
    """Event times in the patterns are steps, until `_arranged` makes them seconds."""
    style = pick(random, list(STYLES.values()))
    bpm = float(random.integers(style.bpm[0], style.bpm[1] + 1))
    root = int(random.integers(12))
    scale = [(root + step) % 12 for step in MINOR]
    chords = _Chords(random, root)
    patterns: list[tuple[Role, int, list[Event]]] = [("drums", *each) for each in _drums(random, style)]
    patterns.append(("bass", chords.bars, _bass(random, chords, style)))
    roles: tuple[Role, ...] = ("pad", "keys", "keys", "arp", "lead")
    for role in (pick(random, roles) for _ in range(pick(random, (1, 2, 2, 3, 3, 4)))):
        compose = {"pad": _pad, "keys": _stabs, "arp": _arpeggio, "lead": _melody}[role]
        patterns.append((role, chords.bars, compose(random, chords)))
    step, swing = 15 / bpm, sometimes(random, 0.35, 0.05, 0.35)
    bars, section = int(seconds / step / STEPS) + 1, pick(random, (4, 4, 8))
    parts = [
        Part(role, _arranged(random, events, period, bars, section, step, swing, role))
        for role, period, events in patterns
    ]
    return Score(bpm, scale, parts)


def _arranged(
    random: Generator,
    pattern: Sequence[Event],
    period: int,
    bars: int,
    section: int,
    step: float,
    swing: float,
    role: Role,
) -> list[Event]:
    """The pattern in each section that it plays in. Some parts are played by hand, and so never repeat."""
    plays = np.repeat(random.random(bars // section + 1) < 0.75, section)[:bars] & (
        random.random(bars) < 0.95
    )
    looseness = sometimes(random, 0.1 if role in ("drums", "bass") else 0.3, 0.002, 0.012)
    events = []
    for first in range(0, bars, period):
        for start, length, pitch, velocity in pattern:
            place = first * STEPS + start + swing * (start % 2 == 1)
            if place < bars * STEPS and plays[int(place // STEPS)]:
                error, touch = looseness * random.standard_normal(2)
                loudness = float(np.clip(velocity + 15 * touch, 0.2, 1))
                events.append(Event(place * step + error, length * step, pitch, loudness))
    return events


def _drums(random: Generator, style: Style) -> Iterator[tuple[int, list[Event]]]:
    """Each drum part's period in bars, and its pattern."""

    def pattern(pitches: Sequence[int], fixed: Sequence[float], chance: float) -> tuple[int, list[Event]]:
        bars = pick(random, (1, 2, 2, 4))
        accents = pick(random, ([1.0], [1.0, 0.6], [0.8, 0.5, 1.0, 0.5]))
        hits = [
            Event(bar * STEPS + place, 1, pitches[0], accents[int(place) % len(accents)])
            for bar in range(bars)
            for place in fixed
        ]
        return bars, hits + [
            Event(place, 1, pick(random, pitches), random.uniform(0.4, 1))
            for place in range(bars * STEPS)
            if place % STEPS not in fixed and random.random() < chance
        ]

    yield pattern([KICK], style.kicks, style.extra_kicks)
    yield pattern([pick(random, (SNARE, SNARE, CLAP, CLAP, RIM))], style.snares, pick(random, (0, 0, 0.15)))
    hats = pick(
        random, (range(0, 16, 2), range(16), range(2, 16, 4), (0, 2, 4, 6, 6.5, 7, 7.5, 8, 10, 12, 14))
    )
    yield pattern([pick(random, (HAT, HAT, HAT, SHAKER, RIDE)), HAT, OPEN_HAT], hats, 0.15)
    if random.random() < 0.3:
        yield pattern([OPEN_HAT], range(2, 16, 4), 0)
    if random.random() < 0.45:
        yield pattern([CONGA, RIM, SHAKER, CLAP, *TOMS], (), random.uniform(0.1, 0.5))
    if random.random() < 0.4:
        length, spacing = pick(random, (4, 8, 16, 32)), pick(random, (0.5, 1, 1, 2))
        drums = pick(random, ((SNARE,), (SNARE,), (CLAP,), TOMS))
        places = np.arange(4 * STEPS - length, 4 * STEPS, spacing).tolist()
        roll = [Event(at, 1, pick(random, drums), 0.4 + 0.6 * k / len(places)) for k, at in enumerate(places)]
        yield 4, [Event(0, 1, CRASH, 1), *roll]


class _Chords:
    """A progression of `bars` bars in a minor key."""

    def __init__(self, random: Generator, root: int) -> None:
        self.bars, self._root = pick(random, (1, 2, 2, 4, 4, 4, 8)), root
        self.hold = min(self.bars * STEPS, pick(random, (8, 16, 16, 32)))
        self._degrees = random.choice([0, 0, 0, 2, 3, 4, 5, 5, 6], self.bars * STEPS // self.hold)

    def pitch(self, step: float, interval: int, lowest: int) -> int:
        """`interval` scale degrees over the chord's root, where the root is within an octave of `lowest`."""
        degree = int(self._degrees[int(step // self.hold)])
        root = lowest + (self._root + MINOR[degree] - lowest) % 12
        octaves, place = divmod(degree + interval, len(MINOR))
        return root + 12 * octaves + MINOR[place] - MINOR[degree]


def _rhythm(
    random: Generator, chords: _Chords, onsets: Sequence[int], legato: float
) -> list[tuple[int, float]]:
    """The start and length of each note, for `onsets` that repeat in every bar."""
    starts = [bar * STEPS + onset for bar in range(chords.bars) for onset in onsets if random.random() < 0.95]
    return [(start, legato * (end - start)) for start, end in pairwise([*starts, chords.bars * STEPS])]


def _onsets(random: Generator, density: float) -> list[int]:
    weights = np.tile([1.5, 0.5, 1.2, 0.8], STEPS // 4)
    return np.flatnonzero(random.random(STEPS) < density * weights).tolist() or [0]


def _bass(random: Generator, chords: _Chords, style: Style) -> list[Event]:
    rhythms: list[Sequence[int]] = [[0], style.kicks, range(2, 16, 4), range(0, 16, 2), (0, 3, 6, 8, 11, 14)]
    onsets = pick(random, [*rhythms, [0], *(_onsets(random, density) for density in (0.2, 0.35, 0.7))])
    lowest, leaps = int(random.integers(23, 38)), sometimes(random, 0.6, 0.1, 0.5)
    intervals = [pick(random, (7, 7, 4, 2, 6)) if random.random() < leaps else 0 for _ in range(STEPS)]
    return [
        Event(start, length, chords.pitch(start, intervals[start % STEPS], lowest), 1)
        for start, length in _rhythm(random, chords, onsets, pick(random, (0.4, 0.6, 0.9, 1, 1)))
    ]


def _voiced(random: Generator, chords: _Chords, rhythm: Sequence[tuple[int, float]]) -> list[Event]:
    shape = pick(random, ((0, 2, 4), (0, 2, 4, 6), (0, 4, 9), (0, 4), (0, 4, 7, 9), (2, 4, 6, 8)))
    lowest = int(random.integers(43, 63))
    return [
        Event(start, length, chords.pitch(start, interval, lowest), 0.8)
        for start, length in rhythm
        for interval in shape
    ]


def _pad(random: Generator, chords: _Chords) -> list[Event]:
    return _voiced(random, chords, [(at, chords.hold) for at in range(0, chords.bars * STEPS, chords.hold)])


def _stabs(random: Generator, chords: _Chords) -> list[Event]:
    onsets = _onsets(random, between(random, 0.1, 0.5))
    return _voiced(random, chords, _rhythm(random, chords, onsets, pick(random, (0.3, 0.5, 1))))


def _arpeggio(random: Generator, chords: _Chords) -> list[Event]:
    order = random.choice([0, 2, 4, 7, 9, 11], pick(random, (3, 4, 6, 8))).tolist()
    onsets = pick(random, (range(16), range(0, 16, 2), range(0, 16, 3), _onsets(random, 0.6)))
    lowest = int(random.integers(46, 72))
    return [
        Event(start, length, chords.pitch(start, order[index % len(order)], lowest), 0.8)
        for index, (start, length) in enumerate(_rhythm(random, chords, onsets, random.uniform(0.4, 1.2)))
    ]


def _melody(random: Generator, chords: _Chords) -> list[Event]:
    rhythm = _rhythm(random, chords, _onsets(random, between(random, 0.12, 0.5)), random.uniform(0.6, 1))
    contour = np.clip(np.cumsum(random.integers(-2, 3, len(rhythm))), -3, 7).tolist()
    lowest = int(random.integers(52, 74))
    return [
        Event(start, length, chords.pitch(0, interval, lowest), 0.8)
        for (start, length), interval in zip(rhythm, contour, strict=True)
    ]
