"""What is played, before any sound is chosen for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dsp.core.arrays import Floats
from dsp.work import Audio, add_at
from training.music.corpus import RATE

Role = Literal["drums", "bass", "pad", "keys", "arp", "lead"]
Instrument = Callable[[int, float, float], Audio]
"""The sound of one note, from its pitch, seconds and velocity."""

# General MIDI's drum notes.
KICK, RIM, SNARE, CLAP, HAT, OPEN_HAT, CRASH, RIDE, SHAKER, CONGA = 36, 37, 38, 39, 42, 46, 49, 51, 70, 63
TOMS = (50, 47, 45, 41)


class Event(NamedTuple):
    """Times are seconds, `pitch` is a MIDI note, and `velocity` runs from 0 to 1."""

    start: float
    seconds: float
    pitch: int
    velocity: float


@dataclass(frozen=True)
class Part:
    """`program` is a General MIDI instrument, where the score names one."""

    role: Role
    events: Sequence[Event]
    program: int | None = None


@dataclass(frozen=True)
class Score:
    """It begins on a bar line. `scale` holds the pitch classes of its key."""

    bpm: float
    scale: Sequence[int]
    parts: Sequence[Part]


def balance(pan: float) -> Floats:
    """The gains of the left and the right channel."""
    return np.array([1 - pan, 1 + pan], np.float32)


def play(events: Sequence[Event], instrument: Instrument, frames: int, takes: int = 1) -> Audio:
    """Each note is one of so many `takes` of it: with 1 the part repeats exactly, as a sampler does."""
    track = np.zeros((frames, 2), np.float32)
    sounds: dict[tuple[int, float, float, int], Audio] = {}
    chooser = np.random.default_rng(len(events))
    for event in events:
        if event.start * RATE < frames:
            seconds = 2 ** (round(8 * np.log2(np.clip(event.seconds, 0.03, 6))) / 8)
            note = (event.pitch, seconds, max(1, round(5 * event.velocity)) / 5)
            key = (*note, int(chooser.integers(takes)))
            if key not in sounds:
                sounds[key] = instrument(*note)
            add_at(track, round(event.start * RATE), sounds[key])
    return track
