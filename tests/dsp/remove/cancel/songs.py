"""Small songs whose loop is known."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dsp.align.template import Template
from dsp.core.sdr import sdr
from dsp.remove.cancel.removal import cancel_loops
from dsp.synth import shaping
from dsp.values import Loop, Occurrence
from dsp.work import Audio
from tests.dsp.band import band_song, melody

RATE = 22050
FRAMES = 30_000
PERIOD = FRAMES + 0.37
FIRST = 3000
CYCLES = 4
LENGTH = FIRST + round((CYCLES + 0.5) * PERIOD)
PLACES = [FIRST + cycle * PERIOD for cycle in range(CYCLES)]
AFTER_SOLO = slice(round(PLACES[1]), LENGTH)


@cache
def _parts() -> dict[str, Audio]:
    parts = band_song(rate=RATE, bars=2, bpm=176.4).parts
    return {part.role: part.audio for part in parts} | {"lead": melody(rate=RATE, seconds=3)}


def sound(role: str, frames: int = FRAMES) -> Audio:
    audio = np.resize(_parts()[role][: 2 * FRAMES], (frames, 2))
    return audio * np.float32(0.1 / audio.std())


def band() -> Audio:
    return sound("drums") + sound("chords")


def laid(cycle: Audio, places: list[float] = PLACES) -> Audio:
    track = np.zeros((LENGTH, 2), np.float32)
    shaping.add_between_samples(track, places, cycle)
    return track


def lead(start: float = PLACES[1]) -> Audio:
    """A singer who does not repeat with the loop."""
    track = np.resize(sound("lead", 2 * FRAMES - 7001), (LENGTH, 2))
    track[: round(start)] = 0
    return track


def loop_at(places: list[float] = PLACES, solo: int = 0, offset: float = 0) -> Loop:
    moved = [place + offset for place in places]
    return Loop(moved[solo], PERIOD, tuple(Occurrence(at, round(at), round(at + PERIOD)) for at in moved))


@dataclass(frozen=True)
class Mix:
    loop: Audio
    rest: Audio

    @property
    def song(self) -> Audio:
        return self.loop + self.rest

    def estimate(self, marked: Loop | None = None, **options) -> Audio:
        return cancel_loops(self.song, RATE, [Template(self.song, marked or loop_at())], **options)[0]

    def score(self, marked: Loop | None = None, rows: slice = AFTER_SOLO) -> float:
        return sdr(self.rest[rows], (self.song - self.estimate(marked))[rows])

    def times(self, gain: np.ndarray) -> "Mix":
        return replace(self, loop=(self.loop * gain).astype(np.float32))
