"""Random sounds, each within the range of the instrument that it stands for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from dsp.synth.recipe import Drum, Lead, Tone
from dsp.synth.tones import unison
from training.songs.instruments import DRUMS, SINGER, SOLOISTS, WAVES, DrumKind, bell

Option = TypeVar("Option")

# The ranges of each drum's tuning in Hz and of its decay in seconds.
DRUM_RANGES: dict[DrumKind, tuple[tuple[float, float], tuple[float, float]]] = {
    "kick": ((40, 72), (0.04, 0.22)),
    "snare": ((150, 280), (0.03, 0.12)),
    "clap": ((900, 1800), (0.03, 0.1)),
    "hat": ((6000, 10500), (0.01, 0.12)),
    "shaker": ((4000, 9000), (0.015, 0.05)),
    "tom": ((85, 330), (0.04, 0.18)),
    "rim": ((400, 1800), (0.008, 0.06)),
}
BASS_WAVES = ("sine", "triangle", "saw", "saw", "square", "pulse", "string", "organ")
PAD_WAVES = ("saw", "saw", "square", "pulse", "organ", "triangle")
KEY_WAVES = ("saw", "square", "pulse", "organ", "string", "tine", "bell")


def pick(random: Generator, options: Sequence[Option]) -> Option:
    return options[int(random.integers(len(options)))]


def between(random: Generator, low: float, high: float) -> float:
    """Even on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def sometimes(random: Generator, chance: float, low: float, high: float) -> float:
    """A value in the range, or else 0."""
    return random.uniform(low, high) if random.random() < chance else 0.0


def drum(random: Generator, kind: DrumKind) -> Drum:
    tuning, decay = DRUM_RANGES[kind]
    return Drum(
        DRUMS[kind],
        between(random, *tuning),
        between(random, *decay),
        random.random(),
        between(random, 0.5, 4),
    )


def bass(random: Generator) -> Tone:
    closed = between(random, 120, 900)
    return Tone(
        WAVES[pick(random, BASS_WAVES)],
        open_hz=closed * between(random, 1, 10),
        closed_hz=closed,
        sweep=between(random, 0.03, 0.4),
        resonance=sometimes(random, 0.4, 0.1, 0.9),
        attack=between(random, 0.002, 0.02),
        decay=between(random, 0.1, 1),
        sustain=random.uniform(0.15, 1),
        release=between(random, 0.015, 0.1),
        oscillators=unison(sometimes(random, 0.25, 5, 22), sometimes(random, 0.4, 0.1, 0.6)),
    )


def keys(random: Generator, *, pad: bool) -> Tone:
    closed = between(random, 600, 5000)
    wave = pick(random, PAD_WAVES if pad else KEY_WAVES)
    tone = Tone(
        WAVES["sine" if wave == "bell" else wave],
        open_hz=closed * between(random, 1, 6),
        closed_hz=closed,
        sweep=between(random, 0.3, 2) if pad else between(random, 0.03, 0.4),
        resonance=sometimes(random, 0.3, 0.1, 0.7),
        attack=between(random, 0.03, 0.6) if pad else between(random, 0.001, 0.01),
        decay=between(random, 0.08, 0.8),
        sustain=random.uniform(0.7, 1) if pad else random.uniform(0, 0.5),
        release=between(random, 0.1, 0.6) if pad else between(random, 0.03, 0.3),
    )
    detune_cents, width = sometimes(random, 0.9 if pad else 0.5, 3, 20), random.random()
    return replace(tone, oscillators=bell(width) if wave == "bell" else unison(detune_cents, width))


def lead(random: Generator, *, sung: bool) -> Lead:
    return replace(
        SINGER if sung else pick(random, list(SOLOISTS.values())),
        glide=between(random, 0.015, 0.12),
        vibrato=random.uniform(0.03, 0.6),
        vibrato_hz=random.uniform(4.5, 6.5),
        breath=between(random, 0.004, 0.05),
        size=random.uniform(0.82, 1.12),
    )
