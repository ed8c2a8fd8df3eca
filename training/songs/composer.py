"""Random rhythms, bass lines, chords and melodies that agree on a key and a chord progression."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dsp.synth.recipe import Event, swung
from training.songs.instruments import DrumKind
from training.songs.patches import pick, sometimes

SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 3, 5, 7, 9, 10), (0, 2, 4, 5, 7, 9, 10))
PROGRESSIONS = (
    (0, 5, 2, 6),
    (0, 4, 5, 3),
    (0, 3, 0, 4),
    (0, 6, 5, 6),
    (0, 0, 3, 4),
    (0, 2, 3, 5),
    (0, 0, 0, 0),
)
# The chance of an onset on each sixteenth of two beats.
KICKS = ((1, 0, 0, 0.04, 1, 0, 0.04, 0.04), (0.8, 0, 0.2, 0.3, 0.05, 0.05, 0.3, 0.15))
BACKBEATS = ((0, 0, 0, 0, 1, 0, 0, 0.05), (0, 0.12, 0.05, 0.1, 1, 0, 0.05, 0.25))
TICKS = ((0, 0, 1, 0.1) * 2, (1, 0.1, 1, 0.2) * 2, (0.9,) * 8, (1, 0, 0.1, 0.5) * 2)
SCATTERED = ((0.1, 0.15, 0.25, 0.3) * 2,)
RIFFS = ((0, 0, 1, 0.15) * 2, (1, 0, 0.9, 0.1) * 2, (0.8, 0.1, 0.3, 0.6, 0.2, 0.1, 0.6, 0.2), (0.75,) * 8)
HELD = ((0.5, 0, 0, 0.1, 0.1, 0, 0.2, 0),)
DRUM_RHYTHMS = {"kick": KICKS, "snare": BACKBEATS, "clap": BACKBEATS, "hat": TICKS, "shaker": TICKS}


@dataclass(frozen=True)
class Composer:
    """Places are steps, which are sixteenths, and pitches are degrees of the scale until the last moment."""

    random: Generator
    beats_per_bar: int
    key: int
    scale: tuple[int, ...]
    progression: tuple[int, ...]
    swing: float

    @property
    def bar_steps(self) -> int:
        return 4 * self.beats_per_bar

    def drum(self, kind: DrumKind, bars: int) -> tuple[Event, ...]:
        steps = self._rhythm(DRUM_RHYTHMS.get(kind, SCATTERED), bars, downbeat=kind == "kick")
        accents = [1.0, *self.random.uniform(0.4, 1.0, 3).tolist()]
        return tuple(Event(self._beat(step), velocity=accents[step % 4]) for step in steps)

    def bass(self, bars: int) -> tuple[Event, ...]:
        steps = self._rhythm(RIFFS + HELD, bars, downbeat=self.random.random() < 0.7)
        lowest = int(self.random.integers(27, 39))
        held, restless = self.random.uniform(0.55, 0.95), self.random.uniform(0.1, 0.6)
        events = []
        for step, beats in zip(steps, self._gaps(steps, bars), strict=True):
            root = self._root(step, bars)
            leap = pick(self.random, (7, 7, 4, 2, -1, 1)) if self.random.random() < restless else 0
            pitch = self._near(root, lowest) + self._pitch(root + leap) - self._pitch(root)
            events.append(Event(self._beat(step), held * beats, pitch, pick(self.random, (1.0, 0.8))))
        return tuple(events)

    def chords(self, bars: int, *, pad: bool) -> tuple[Event, ...]:
        steps = (
            list(range(0, bars * self.bar_steps, self.bar_steps)) if pad else self._rhythm(RIFFS[:3], bars)
        )
        lowest, held = int(self.random.integers(50, 66)), 1.0 if pad else self.random.uniform(0.3, 0.9)
        shape = pick(self.random, ((0, 2, 4), (0, 2, 4, 6), (2, 4, 6, 8), (0, 4)))
        return tuple(
            Event(self._beat(step), held * beats, self._near(self._root(step, bars) + degree, lowest))
            for step, beats in zip(steps, self._gaps(steps, bars), strict=True)
            for degree in shape
        )

    def arpeggio(self, bars: int) -> tuple[Event, ...]:
        lowest, beats = int(self.random.integers(55, 72)), self.random.uniform(0.12, 0.4)
        figure = [pick(self.random, (0, 2, 4, 6)) for _ in range(pick(self.random, (3, 4, 5, 8)))]
        events = []
        for index, step in enumerate(self._rhythm(RIFFS[1:], bars)):
            pitch = self._near(self._root(step, bars) + figure[index % len(figure)], lowest)
            events.append(Event(self._beat(step), beats, pitch + 12 * (self.random.random() < 0.2)))
        return tuple(events)

    def melody(self, first_bar: int, end_bar: int, centre: int, *, spoken: bool) -> tuple[Event, ...]:
        """Phrases that wander, rest on chord notes and breathe. Spoken ones keep to no scale."""
        random = self.random
        lengths = (
            (1, 1, 2) if spoken else pick(random, ((1, 1, 2, 2, 3, 4), (2, 2, 3, 4, 6), (2, 4, 4, 6, 8)))
        )
        middle = degree = round((centre - self.key) * 7 / 12)
        step, end = first_bar * self.bar_steps + int(random.integers(3)), end_bar * self.bar_steps
        events = []
        while step < end:
            phrase = [pick(random, lengths) for _ in range(random.integers(3, 10))]
            for steps in [*phrase, 2 if spoken else int(random.integers(4, 10))]:
                degree += pick(random, (-2, -1, -1, 0, 1, 1, 2, 3, -3)) - int((degree - middle) / 4)
                degree -= steps >= 4 and (degree - self._root(step, 4)) % 7 % 2
                pitch = centre + random.normal(0, 2.2) if spoken else self._pitch(degree)
                start = self._beat(step) + random.uniform(0, 0.12 if spoken else 0.04)
                if step < end:
                    events.append(Event(start, min(steps, end - step) / 4, pitch, random.uniform(0.55, 1)))
                step += steps
            step += int(random.integers(2, 7))
        return tuple(events)

    def _rhythm(
        self, styles: tuple[tuple[float, ...], ...], bars: int, *, downbeat: bool = False
    ) -> list[int]:
        """One bar over and over, with a step changed in the last, so that the period is truly `bars`."""
        bar = self.random.random(self.bar_steps) < np.resize(pick(self.random, styles), self.bar_steps)
        bar[0] |= downbeat or not bar.any()
        onsets = np.tile(bar, bars)
        if bars > 1:
            last = len(onsets) - int(self.random.integers(1, 7))
            onsets[last] = not onsets[last] or bar.sum() == 1
        return [int(step) for step in np.flatnonzero(onsets)]

    def _gaps(self, steps: list[int], bars: int) -> list[float]:
        beats = [self._beat(step) for step in [*steps, bars * self.bar_steps]]
        return [min(float(gap), self.beats_per_bar) for gap in np.diff(beats)]

    def _beat(self, step: int) -> float:
        return swung(step / 4, self.swing)

    def _root(self, step: int, bars: int) -> int:
        """A cycle too short for the progression stays on the home chord."""
        return self.progression[step // self.bar_steps % 4] if bars >= 4 else 0

    def _pitch(self, degree: int) -> int:
        return self.key + 12 * (degree // 7) + self.scale[degree % 7]

    def _near(self, degree: int, lowest: int) -> int:
        return lowest + (self._pitch(degree) - lowest) % 12


def random_composer(random: Generator, beats_per_bar: int = 4) -> Composer:
    key, scale, progression = int(random.integers(12)), pick(random, SCALES), pick(random, PROGRESSIONS)
    return Composer(random, beats_per_bar, key, scale, progression, swing=sometimes(random, 0.3, 0.08, 0.33))
