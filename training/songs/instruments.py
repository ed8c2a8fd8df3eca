"""Sounds for the synthesiser (`dsp.synth`) beyond those that the demo plays."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import Doubles, Floats
from dsp.synth import drums, leads, tones
from dsp.synth.recipe import Drum, DrumModel, Harmonics, Lead, Oscillator
from dsp.synth.shaping import fall, noise

DrumKind = Literal["kick", "snare", "clap", "hat", "shaker", "tom", "rim"]

DRAWBARS = (1.0, 0.8, 0.6, 0.45, 0.0, 0.3, 0.0, 0.25)
BELL_PARTIALS = ((1.0, 1.0), (2.76, 0.5), (5.4, 0.25))
# The first three formants of a, e, i, o and u, in Hz.
VOWELS = ((780, 1200, 2700), (480, 1900, 2600), (310, 2250, 3000), (480, 850, 2650), (340, 760, 2450))


def _shaker(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    swell = 1 - fall(time, 0.02 - 0.015 * drum.snap)
    return noise(len(time), rate, 0.7 * drum.hz, 1.4 * drum.hz, random) * swell * fall(time, drum.decay)


def membrane(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    """A falling sine with other modes and a burst of noise, drawn anew for each sample: any kick or tom."""
    settling = 0.005 * 16 ** random.random()
    slow = 1 / (1 + 2 * time / settling) ** random.uniform(1, 2)
    bend = (0.5 + 8 * drum.snap**2) * (fall(time, settling) if random.random() < 0.6 else slow)
    sag = 2 ** (-time * max(0, random.uniform(-3, 3)))
    phase = np.cumsum(2 * np.pi * drum.hz / rate * (1 + bend) * sag) + max(0, random.uniform(-9, 6))
    wave = np.sin(phase) * np.exp(-((time / drum.decay) ** random.uniform(0.9, 3)))
    for _ in range(random.choice([0, 0, 2, 5])):
        mode = np.sin(2 * np.pi * drum.hz * random.uniform(0.9, 4) * time)
        wave += 0.5 * 0.1 ** random.random() * mode * fall(time, drum.decay * random.uniform(0.2, 1))
    centre = drum.hz * 15 ** random.random()
    burst = noise(len(time), rate, centre / 2, 2 * centre, random) * fall(
        time, drum.decay * 0.08 ** random.random()
    )
    return np.asarray(wave + 0.6 * 0.02 ** random.random() * burst, np.float32)


def bell(width: float) -> tuple[Oscillator, ...]:
    return tuple(Oscillator(ratio, level, width * (level - 0.6)) for ratio, level in BELL_PARTIALS)


def _vowels(lead: Lead, hz: float, numbers: Doubles, random: Generator) -> list[Doubles]:
    chosen = (VOWELS[index] for index in random.integers(len(VOWELS), size=2))
    return [leads.formant_response(numbers * hz * lead.size, (*vowel, 3500)) / numbers for vowel in chosen]


def _flute(lead: Lead, hz: float, numbers: Doubles, random: Generator) -> list[Doubles]:
    return [numbers**-3.5, numbers**-1.9]


DRUMS: dict[DrumKind, DrumModel] = {
    "kick": drums.kick,
    "snare": drums.snare,
    "clap": drums.clap,
    "hat": drums.hat,
    "shaker": _shaker,
    "tom": drums.tom,
    "rim": drums.rim,
}
WAVES: dict[str, Harmonics] = {
    "sine": lambda numbers: np.where(numbers == 1, 1.0, 0.0),
    "saw": tones.saw,
    "square": lambda numbers: numbers % 2 / numbers,
    "triangle": lambda numbers: np.sin(np.pi * numbers / 2) / numbers**2,
    "pulse": lambda numbers: np.sin(np.pi * numbers * 0.22) / numbers,
    "string": lambda numbers: np.sin(np.pi * numbers * 0.13) / numbers**1.6,
    "organ": lambda numbers: np.interp(numbers, np.arange(1, len(DRAWBARS) + 1), DRAWBARS, right=0),
    "tine": tones.tine,
}
SINGER = Lead(_vowels, sung=True)
SOLOISTS = {
    "brass": Lead(leads.source_filter, (1150, 2300)),
    "reed": Lead(leads.source_filter, (620, 1500, 2900), hollowness=0.7),
    "flute": Lead(_flute),
    "bowed": Lead(leads.source_filter, (290, 520, 1400, 2700)),
    "synth": Lead(leads.source_filter),
}
