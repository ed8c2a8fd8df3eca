"""Random low bands from the synthesiser, far more varied than musical: a bass, a kick and the rest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dsp.bass.low_band import LOW_RATE, to_low_band
from dsp.synth import shaping
from dsp.synth.recipe import Drum, Event, Layer, Lead, Oscillator, Recipe, Tone, Voice
from dsp.synth.render import render
from dsp.synth.song import Repeat
from dsp.work import QUIET, Audio, excerpt
from training.songs import effects, patches
from training.songs.composer import random_composer
from training.songs.instruments import DrumKind, membrane
from training.songs.patches import between, pick, sometimes

SECONDS = 24
FRAMES = SECONDS * LOW_RATE
# Cheap, and no multiple of the low rate, so that hits land between its frames as a real song's do.
RATE = 11025
HARMONICS = 48
# Semitones above the note, for a second and a third oscillator.
INTERVALS = (0, 0, 0, 0, 12, 12, 12, 24, 19, 7)
PERCUSSION: tuple[DrumKind, ...] = ("snare", "snare", "tom", "clap", "rim")
TONE_REPEATS: tuple[Repeat, ...] = ("hits", "free")


class LowParts(NamedTuple):
    """At the low rate. `kick` is None where the kick drum has no part of its own."""

    bass: Audio
    kick: Audio | None
    others: Audio


class Band:
    """Plays parts in one tempo and key. Each is `FRAMES` long, with a level of 1 while it plays."""

    def __init__(self, random: Generator, bpm: float) -> None:
        self._random, self._bpm = random, bpm
        self._composer = random_composer(random)
        self._bars = int(SECONDS * bpm / 240) + 1
        self._ducking = sometimes(random, 0.3, 0.4, 1)

    def bass(self) -> Audio:
        random, bars = self._random, pick(self._random, (1, 2, 4, 4))
        events = _transposed(self._composer.bass(bars), round(random.triangular(-6, -2, 10)))
        if random.random() < 0.12:
            return self._played(patches.lead(random, sung=False), events, bars, reverb_chance=0.15)
        return self._played(_any_tone(random, patches.bass(random), 0.25), events, bars, reverb_chance=0.15)

    def kick(self) -> Audio:
        random, bars = self._random, pick(self._random, (1, 1, 2, 4))
        wide = Drum(membrane, random.triangular(15, 48, 85), between(random, 0.035, 0.3), random.random())
        drum = (
            replace(wide, drive=between(random, 0.3, 4))
            if random.random() < 0.7
            else patches.drum(random, "kick")
        )
        return self._played(drum, self._composer.drum("kick", bars), bars, reverb_chance=0.15)

    def percussion(self) -> Audio:
        random, bars = self._random, pick(self._random, (1, 2, 4))
        kind = pick(random, PERCUSSION)
        wide = Drum(membrane, between(random, 85, 400), between(random, 0.02, 0.2), 0.4 * random.random())
        drum = wide if random.random() < 0.5 else patches.drum(random, kind)
        return self._played(drum, self._composer.drum(kind, bars), bars, reverb_chance=0.4)

    def accompaniment(self) -> Audio:
        """Chords or a tune, often low enough to be mistaken for a bass."""
        random, composer = self._random, self._composer
        style = pick(random, ("pad", "chords", "arpeggio", "tune"))
        if style == "tune":
            tune = composer.melody(0, 4, int(random.integers(50, 74)), spoken=False)
            return self._played(patches.lead(random, sung=random.random() < 0.5), tune, 4, reverb_chance=0.6)
        events = composer.arpeggio(4) if style == "arpeggio" else composer.chords(4, pad=style == "pad")
        tone = _any_tone(random, patches.keys(random, pad=style == "pad"), 0.65)
        return self._played(tone, _transposed(events, -pick(random, (0, 0, 5, 7))), 4, reverb_chance=0.6)

    def _played(
        self, sound: Drum | Tone | Lead, events: tuple[Event, ...], bars: int, *, reverb_chance: float
    ) -> Audio:
        random, is_drum = self._random, isinstance(sound, Drum)
        phrase = pick(random, (2, 4, 4, 8))
        playing = np.repeat(random.random(self._bars) < 0.8, phrase)[: self._bars]
        layer = Layer(
            "Part",
            "unknown",
            (Voice(sound, events, pan=sometimes(random, 0.2, -0.4, 0.4)),),
            bars,
            frozenset(np.flatnonzero(playing).tolist() or range(self._bars)),
            "hits" if is_drum and random.random() < 0.88 else pick(random, TONE_REPEATS),
            reverb=sometimes(random, reverb_chance, 0.08, 0.9),
            reverb_seconds=between(random, 0.3, 2),
            echo=sometimes(random, 0.3 * reverb_chance, 0.1, 0.5),
            ducking=0 if is_drum else self._ducking,
        )
        audio = render(Recipe("", int(random.integers(1 << 30)), self._bpm, self._bars, (layer,)), RATE).mix
        if not is_drum and random.random() < 0.2:
            audio = np.tanh(levelled(audio) * between(random, 0.3, 2))
        low = excerpt(to_low_band(audio, RATE, 1, QUIET), 0, FRAMES)
        return levelled(effects.coloured(random, low, 2.6, rate=LOW_RATE))


def random_parts(random: Generator) -> LowParts:
    band = Band(random, random.uniform(75, 175))
    bass = band.bass() * between(random, 0.25, 1.4)
    if random.random() < 0.12:
        bass += band.bass() * between(random, 0.3, 1)
    kick = band.kick() * between(random, 0.5, 2)
    centre = between(random, 80, 2000)
    wash = [shaping.noise(FRAMES, LOW_RATE, centre / 2, centre * 2, random) for _ in range(2)]
    others = np.stack(wash, axis=1) * between(random, 0.0005, 0.1)
    for _ in range(random.integers(1, 4)):
        others += band.percussion() * between(random, 0.08, 0.7)
    for _ in range(random.integers(1, 5)):
        others += band.accompaniment() * between(random, 0.15, 1.2)
    return LowParts(bass * float(random.random() > 0.07), kick * float(random.random() > 0.08), others)


def levelled(audio: Audio) -> Audio:
    """At a level of 1 while it plays."""
    power = np.square(audio[: len(audio) // 2048 * 2048]).reshape(-1, 2 * 2048).mean(axis=1)
    return audio / np.float32(np.sqrt(np.square(power).sum() / (power.sum() + 1e-12)) + 1e-6)


def _any_tone(random: Generator, tone: Tone, wide_chance: float) -> Tone:
    """Often with a spectrum that no usual wave has, and further oscillators at an octave or a fifth."""
    if random.random() < 0.5:
        numbers = np.arange(1, HARMONICS + 1)
        levels = np.exp(random.normal(0, 0.8, HARMONICS)) / numbers ** between(random, 0.5, 5)
        tone = replace(tone, harmonics=lambda wanted: np.interp(wanted, numbers, levels, right=0))
    if random.random() < 0.5:
        width = float(random.random() < wide_chance)
        further = [
            Oscillator(
                2 ** ((pick(random, INTERVALS) + random.normal(0, 0.12)) / 12),
                between(random, 0.4, 1.2),
                width * random.uniform(-1, 1),
            )
            for _ in range(random.integers(1, 3))
        ]
        tone = replace(tone, oscillators=(Oscillator(), *further))
    return tone


def _transposed(events: tuple[Event, ...], semitones: int) -> tuple[Event, ...]:
    return tuple(event._replace(pitch=event.pitch + semitones) for event in events)
