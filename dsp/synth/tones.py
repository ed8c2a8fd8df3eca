"""Pitched notes for basses, chords and arpeggios."""

import numpy as np
from numpy.random import Generator

from dsp.synth import shaping
from dsp.synth.recipe import Tone, Wave
from dsp.synth.shaping import Doubles
from dsp.values import hertz
from dsp.work import Audio

# A free note is cut from anywhere in this much steady tone: time for detuned oscillators to drift apart.
FREE_SECONDS = 0.6
DRAWBARS = (1.0, 0.8, 0.6, 0.45, 0.0, 0.3, 0.0, 0.25)
BELL_PARTIALS = ((1.0, 1.0), (2.76, 0.5), (5.4, 0.25))


def harmonics(wave: Wave, numbers: Doubles) -> Doubles:
    match wave:
        case "saw":
            return 1 / numbers
        case "square":
            return numbers % 2 / numbers
        case "triangle":
            return np.sin(np.pi * numbers / 2) / numbers**2
        case "pulse":
            return np.sin(np.pi * numbers * 0.22) / numbers
        case "string":
            return np.sin(np.pi * numbers * 0.13) / numbers**1.6
        case "organ":
            return np.interp(numbers, np.arange(1, len(DRAWBARS) + 1), DRAWBARS, right=0)
        case "tine":
            return np.asarray(1 / numbers**1.7 + 0.07 * np.exp(-((numbers - 9) ** 2) / 4))
        case _:
            return np.where(numbers == 1, 1.0, 0.0)


class Keyboard:
    """Plays notes of up to `longest` seconds, each cut from a steady tone that is made once for its pitch."""

    def __init__(self, tone: Tone, longest: float, rate: int, random: Generator) -> None:
        self._tone, self._rate, self._random = tone, rate, random
        self._frames = round((longest + tone.release + FREE_SECONDS) * rate) + 4
        self._steady: dict[float, tuple[Audio, Audio]] = {}

    def note(self, pitch: float, seconds: float, velocity: float, *, free: bool) -> Audio:
        tone = self._tone
        if pitch not in self._steady:
            self._steady[pitch] = self._steady_tone(hertz(pitch))
        dark, brightness = self._steady[pitch]
        time = shaping.clock(seconds + tone.release, self._rate)
        first = int(self._random.integers(int(FREE_SECONDS * self._rate))) if free else 0
        cut = slice(first, first + len(time))
        level = tone.sustain + (1 - tone.sustain) * shaping.fall(time, tone.decay)
        level *= velocity * shaping.edges(time, tone.attack, tone.release)
        sound: Audio = (
            dark[:, cut] + brightness[:, cut] * (velocity * shaping.fall(time, tone.sweep))
        ) * level
        return sound.T

    def _oscillators(self) -> list[tuple[float, float, float]]:
        """The pitch ratio, level and pan of each."""
        tone = self._tone
        if tone.wave == "bell":
            return [(ratio, level, tone.width * (level - 0.6)) for ratio, level in BELL_PARTIALS]
        sides = (0, -1, 1) if tone.detune_cents else (0,)
        return [
            (2 ** (side * tone.detune_cents / 1200), 0.6 ** abs(side), side * tone.width) for side in sides
        ]

    def _steady_tone(self, hz: float) -> tuple[Audio, Audio]:
        """The sound with the filter closed, and what opening it adds. Both are (channels, frames)."""
        tone = self._tone
        closed, opened = both = np.zeros((2, 2, self._frames), np.float32)
        for ratio, level, pan in self._oscillators():
            numbers = shaping.harmonic_numbers(hz * ratio, self._rate)
            start = self._random.random() if ratio != 1 else 0.0
            places = shaping.table_places(start + np.arange(self._frames) * (hz * ratio / self._rate))
            for sound, cutoff in zip(both, (tone.closed_hz, tone.open_hz), strict=True):
                response = shaping.low_pass(numbers * hz * ratio, max(cutoff, 1.2 * hz), tone.resonance)
                table = shaping.wavetable(level * harmonics(tone.wave, numbers) * response)
                sound += shaping.panned(table[places], pan).T
        return closed, opened - closed
