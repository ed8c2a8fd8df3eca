"""What to play and how it sounds. Lengths of sounds are seconds, and places in the music are beats."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import Doubles, Floats, runs_of
from dsp.synth.song import Repeat, Role

DrumModel = Callable[["Drum", Floats, int, Generator], Floats]
"""A drum's waveform at the given times and sample rate."""
Harmonics = Callable[[Doubles], Doubles]
"""The amplitudes of the harmonics with these numbers."""
Timbre = Callable[["Lead", float, Doubles, Generator], list[Doubles]]
"""For a note of this frequency and these harmonic numbers, the two spectra that it moves between."""


class Event(NamedTuple):
    """`pitch` is a MIDI note number, which may be fractional. Drums ignore it, and `beats` too."""

    beat: float
    beats: float = 0.25
    pitch: float = 0.0
    velocity: float = 1.0


@dataclass(frozen=True)
class Drum:
    """`hz` tunes its body, or for a noisy drum the middle of its noise."""

    model: DrumModel
    hz: float
    decay: float
    snap: float = 0.5
    drive: float = 1.0


class Oscillator(NamedTuple):
    """`ratio` is its frequency over the note's."""

    ratio: float = 1.0
    level: float = 1.0
    pan: float = 0.0


@dataclass(frozen=True)
class Tone:
    """A subtractive synthesiser, whose low-pass falls from `open_hz` to `closed_hz` in about `sweep`."""

    harmonics: Harmonics
    oscillators: tuple[Oscillator, ...] = (Oscillator(),)
    open_hz: float = 5000.0
    closed_hz: float = 1000.0
    sweep: float = 0.2
    resonance: float = 0.0
    attack: float = 0.004
    decay: float = 0.4
    sustain: float = 0.6
    release: float = 0.05


@dataclass(frozen=True)
class Lead:
    """One player who slides between notes. `vibrato` is in semitones, and `size` scales the `formants`.

    `hollowness` weakens the even harmonics. A `sung` note may open with a consonant, and moves from its
    first spectrum to its second, where a played one follows its swell.
    """

    timbre: Timbre
    formants: tuple[int, ...] = ()
    hollowness: float = 0.0
    sung: bool = False
    glide: float = 0.05
    vibrato: float = 0.3
    vibrato_hz: float = 5.4
    breath: float = 0.02
    size: float = 1.0


@dataclass(frozen=True)
class Voice:
    sound: Drum | Tone | Lead
    events: tuple[Event, ...]
    gain_db: float = 0.0
    pan: float = 0.0


@dataclass(frozen=True)
class Layer:
    """Its cycle of `bars` counts from the song's first bar, and is heard in the bars of `plays`.

    With `bars` None it never repeats. `level_db` is its RMS while it plays, `reverb` and `echo` are sends,
    and `ducking` is how far it dips on each beat.
    """

    name: str
    role: Role
    voices: tuple[Voice, ...]
    bars: int | None
    plays: frozenset[int]
    repeat: Repeat = "exact"
    level_db: float = 0.0
    reverb: float = 0.0
    reverb_seconds: float = 1.2
    echo: float = 0.0
    ducking: float = 0.0


@dataclass(frozen=True)
class Recipe:
    """`mark` is the first and end bar of a lone loop. `lead_in` and `tail` are seconds around the bars."""

    name: str
    seed: int
    bpm: float
    bars: int
    layers: tuple[Layer, ...]
    beats_per_bar: int = 4
    mark: tuple[int, int] | None = None
    lead_in: float = 0.0
    tail: float = 0.0


def swung(beat: float, swing: float) -> float:
    """Every second sixteenth comes late by this share of a sixteenth."""
    return beat + swing / 4 if (beat * 4) % 2 == 1 else beat


def bar_runs(bars: frozenset[int]) -> list[tuple[int, int]]:
    """The first and the end bar of each unbroken stretch."""
    return runs_of(np.bincount(np.fromiter(bars, np.intp)) > 0)
