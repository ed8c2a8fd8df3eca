"""Pitched notes for basses and chords: subtractive synthesis from band-limited wavetables."""

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import Doubles
from dsp.synth import shaping
from dsp.synth.recipe import Oscillator, Tone
from dsp.values import hertz
from dsp.work import Audio

# A free note is cut from anywhere in this much steady tone: time for detuned oscillators to drift apart.
FREE_SECONDS = 0.6


def saw(numbers: Doubles) -> Doubles:
    return 1 / numbers


def tine(numbers: Doubles) -> Doubles:
    """An electric piano."""
    return np.asarray(1 / numbers**1.7 + 0.07 * np.exp(-((numbers - 9) ** 2) / 4))


def unison(detune_cents: float, width: float) -> tuple[Oscillator, ...]:
    """One oscillator in the middle and, if they are detuned, a quieter one to each side."""
    sides = (0, -1, 1) if detune_cents else (0,)
    return tuple(
        Oscillator(2 ** (side * detune_cents / 1200), 0.6 ** abs(side), side * width) for side in sides
    )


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
        opened = velocity * shaping.fall(time, tone.sweep)
        return ((dark[:, cut] + brightness[:, cut] * opened) * level).T

    def _steady_tone(self, hz: float) -> tuple[Audio, Audio]:
        """The sound with the filter closed, and what opening it adds. Both are (channels, frames)."""
        tone = self._tone
        closed, opened = both = np.zeros((2, 2, self._frames), np.float32)
        for ratio, level, pan in tone.oscillators:
            numbers = shaping.harmonic_numbers(hz * ratio, self._rate)
            start = self._random.random() if ratio != 1 else 0.0
            places = shaping.table_places(start + np.arange(self._frames) * (hz * ratio / self._rate))
            for sound, cutoff in zip(both, (tone.closed_hz, tone.open_hz), strict=True):
                response = shaping.low_pass(numbers * hz * ratio, max(cutoff, 1.2 * hz), tone.resonance)
                table = shaping.wavetable(level * tone.harmonics(numbers) * response)
                sound += shaping.panned(table[places], pan).T
        return closed, opened - closed
