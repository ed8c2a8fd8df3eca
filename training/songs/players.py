"""Soloists who improvise over any band: sampled, modelled and synthesised instruments, and singers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from dsp.core.arrays import Doubles, Floats
from dsp.core.resampling import resample
from dsp.rhythm.sketch import RATE
from dsp.synth import shaping
from dsp.values import Lead, hertz
from dsp.work import Audio, add_at
from training.music import corpus, instruments
from training.music.score import Event, Instrument, Score
from training.music.singing import Singer
from training.songs.patches import between, pick, sometimes

# For each `--soloist`, General MIDI programs and their lowest notes.
PROGRAMS = {
    "horn": {56: 55, 57: 43, 59: 56, 60: 46, 64: 58, 65: 51, 66: 45, 67: 40, 68: 60, 71: 52, 73: 62, 22: 60},
    "strings": {40: 56, 41: 49, 42: 38, 110: 56},
    "guitar": {24: 50, 25: 52, 26: 50, 27: 54, 29: 55, 30: 55},
    "any": {0: 58, 4: 58, 11: 58, 16: 58, 18: 58, 21: 56, 70: 40, 75: 62, 77: 60, 80: 58, 81: 56},
}
DRIVEN_GUITARS = (27, 29, 30)
# Pitch and level are drawn at every so many frames.
HOP = 32
MOST_HARMONICS = 30


class Player(NamedTuple):
    """`play` improvises so many seconds in a score's key and tempo. `preset` is its `--soloist`."""

    lead: Lead
    preset: str
    play: Callable[[Score, float], Floats]


@dataclass(frozen=True)
class Manner:
    """How one player phrases. Pitches and their changes are in semitones, and times in seconds."""

    lowest: int
    note_seconds: float
    legato: float
    vibrato: float
    vibrato_hz: float
    scoop: float
    slides: float
    drift: float

    @classmethod
    def drawn(cls, random: Generator, lowest: int) -> "Manner":
        """One in five plays like a keyboard, with no bend at all."""
        bends = random.random() < 0.8
        return cls(
            lowest + int(random.integers(-2, 9)),
            between(random, 0.11, 0.7),
            pick(random, (1, 1, 1, 0.9, 0.7)),
            bends * sometimes(random, 0.65, 0.05, 0.5),
            random.uniform(4.5, 7),
            bends * sometimes(random, 0.6, 0.1, 1.2),
            bends * sometimes(random, 0.6, 0.1, 0.7),
            bends * between(random, 0.015, 0.15),
        )

    def phrases(self, random: Generator, score: Score, seconds: float) -> Iterator[list[Event]]:
        """Runs and long notes near the beat. Some phrases are played again, as a theme's are."""
        pitches = [pitch for pitch in range(self.lowest, self.lowest + 22) if pitch % 12 in score.scale]
        beat, now, degree, looseness = 60 / score.bpm, 0.0, len(pitches) // 2, between(random, 0.004, 0.03)
        pulse = beat * 2 ** round(np.log2(self.note_seconds / beat))
        notes: list[tuple[float, int]] = []
        while now < seconds:
            if not notes or random.random() < 0.75:
                unit, notes = max(0.08, pulse * pick(random, (0.5, 2 / 3, 1, 1, 1, 2))), []
                for _ in range(random.integers(3, 12)):
                    degree += pick(random, (-4, -2, -1, -1, -1, 0, 1, 1, 1, 2, 4))
                    degree = int(np.clip(degree, 0, len(pitches) - 1))
                    notes.append((min(unit * pick(random, (1, 1, 1, 1, 2, 2, 3, 6)), 3), pitches[degree]))
            phrase, force = [], random.uniform(0.6, 0.9)
            for length, pitch in notes:
                start = max(0, now + looseness * float(np.clip(random.standard_normal(), -1, 1)))
                phrase.append(Event(start, length * self.legato, pitch, force + random.uniform(-0.1, 0.1)))
                now += length
            yield [note for note in phrase if note.start <= max(seconds, phrase[0].start)]
            now = beat / 2 * np.ceil((now + between(random, 0.05, 0.9)) / (beat / 2))

    def shaped(self, random: Generator, note: Event, before: int, hops: int) -> tuple[Doubles, Doubles]:
        """How far the pitch is off the note, and the level, at each hop."""
        time = np.arange(hops) * (HOP / RATE)
        leap = np.clip(before - note.pitch, -5, 5) if random.random() < self.slides else 0
        bend = (leap or self.scoop * random.uniform(-1, 0.3)) * np.exp(-time / between(random, 0.015, 0.07))
        wobble = np.sin(2 * np.pi * self.vibrato_hz * random.uniform(0.9, 1.1) * time)
        bend += self.vibrato * random.uniform(0.3, 1.2) * np.minimum(time / 0.35, 1) * wobble
        bend += self.drift * (random.standard_normal() + _wander(random, hops, 0.12))
        swell = random.uniform(-0.4, 0.6) * np.sin(np.pi * np.minimum(time / note.seconds, 1))
        return bend, np.exp(swell + 1.5 * self.drift * _wander(random, hops, 0.08))


def sampled(random: Generator, held: bool) -> Player:
    preset = pick(random, ("horn", "horn", "horn", "strings", "strings", "guitar", "guitar", "any"))
    program, lowest = pick(random, list(PROGRAMS[preset].items()))
    drive = between(random, 2, 20) if program in DRIVEN_GUITARS and random.random() < 0.6 else 0
    sound, manner = instruments.sampled(random, program, held), Manner.drawn(random, lowest)
    return Player("instrument", preset, partial(_bent_notes, random, sound, manner, drive))


def synthesised(random: Generator, held: bool) -> Player:
    sound, manner = instruments.Synthesiser(random, "lead"), Manner.drawn(random, 56)
    return Player("instrument", "any", partial(_bent_notes, random, sound, manner, 0))


def modelled(random: Generator, held: bool) -> Player:
    """Blown or bowed without a break between notes: harmonics through a body's resonances, and breath."""
    manner = Manner.drawn(random, int(random.integers(38, 62)))
    # The body's gain in nepers at each quarter tone.
    coarse, fine = (ndimage.gaussian_filter1d(random.standard_normal(280), width) for width in (12, 1.2))
    body = 3.5 * coarse + random.uniform(0, 1.8) * fine
    corner, slope, even = between(random, 300, 2500), random.uniform(1, 2.5), pick(random, (1, 1, 1, 0.25))
    attack, breath = between(random, 0.008, 0.05), between(random, 0.005, 0.1)

    def phrase(notes: Sequence[Event]) -> Floats:
        starts = [round((note.start - notes[0].start) * RATE / HOP) for note in notes]
        count = starts[-1] + round((notes[-1].seconds + 0.15) * RATE / HOP)
        pitch, level, before = np.zeros(count), np.zeros(count), notes[0].pitch
        for note, start, end in zip(notes, starts, [*starts[1:], count], strict=True):
            bend, swell = manner.shaped(random, note, before, end - start)
            sounds = np.arange(end - start) * HOP / RATE < note.seconds - pick(random, (0, 0.02, 0.04))
            pitch[start:end], level[start:end] = note.pitch + bend, note.velocity * swell * sounds
            before = note.pitch
        pitch = ndimage.gaussian_filter1d(pitch, 4) + 0.02 * _wander(random, count, 0.01)
        level = ndimage.gaussian_filter1d(level, attack * RATE / HOP / 2, mode="constant")
        hz = hertz(0) * 2 ** (pitch / 12)
        angle = (2 * np.pi * (np.cumsum(hz.repeat(HOP) / RATE) % 1)).astype(np.float32).reshape(-1, HOP)
        wave = breath * random.standard_normal(angle.shape, np.float32)
        for number in range(1, min(MOST_HARMONICS, int(0.45 * RATE / hz.max())) + 1):
            gain = np.exp(np.interp(2 * pitch + 24 * np.log2(number), np.arange(len(body)), body))
            # Louder is brighter.
            gain /= (1 + (number * hz / (corner * (0.3 + level))) ** 2) ** (slope / 2) * number**0.3
            wave += (gain * (1 if number % 2 else even)).astype(np.float32)[:, None] * np.sin(number * angle)
        return np.asarray((wave * level[:, None]).ravel(), np.float32)

    def play(score: Score, seconds: float) -> Floats:
        track = np.zeros(round(seconds * RATE), np.float32)
        for notes in manner.phrases(random, score, seconds):
            add_at(track, round(notes[0].start * RATE), phrase(notes))
        return track

    return Player("instrument", pick(random, ("horn", "strings")), play)


def singer(random: Generator, held: bool) -> Player:
    voice, style = Singer(random, held), pick(random, ("sung",) * 6 + ("held", "rapped"))

    def play(score: Score, seconds: float) -> Floats:
        track, now = np.zeros(round(seconds * RATE), np.float32), 0.0
        while now < seconds:
            length = random.uniform(3.5, 7) if style == "held" else random.uniform(2, 5)
            phrase = np.trim_zeros(mono(voice.phrase(score, length, style)), "b")
            add_at(track, round(now * RATE), phrase)
            now += len(phrase) / RATE + between(random, 0.1, 0.9)
        return track

    return Player("voice", "voice", play)


INSTRUMENTS = (sampled,) * 5 + (modelled,) * 3 + (synthesised,)
PLAYERS = (*INSTRUMENTS, *(singer,) * 4)


def mono(audio: Audio, rate: int = corpus.RATE) -> Floats:
    """At the `RATE` at which solos are found."""
    return resample(audio @ np.ones(audio.shape[1], np.float32), rate, RATE, "MQ")


def _bent_notes(
    random: Generator, instrument: Instrument, manner: Manner, drive: float, score: Score, seconds: float
) -> Floats:
    """Each note is played back at a changing speed, and is damped when the next begins."""
    track, release = np.zeros(round(seconds * RATE), np.float32), between(random, 0.03, 0.2)
    for notes in manner.phrases(random, score, seconds):
        for note, before in zip(notes, [notes[0], *notes], strict=False):
            sound = mono(instrument(note.pitch, note.seconds, note.velocity))
            hops = int((note.seconds + release) * RATE / HOP)
            bend, level = manner.shaped(random, note, before.pitch, hops)
            places = np.cumsum((2 ** (bend / 12)).repeat(HOP))
            wave = np.interp(places, np.arange(len(sound)), sound, right=0) * level.repeat(HOP)
            wave *= shaping.edges(shaping.clock(len(wave) / RATE, RATE), 0.002, release)
            add_at(track, round(note.start * RATE), wave.astype(np.float32))
    return np.tanh(track * (drive / (track.std() + 1e-9) / 3)) if drive else track


def _wander(random: Generator, hops: int, seconds: float) -> Doubles:
    """A random curve of about unit variance, which turns every so many seconds."""
    places = np.arange(hops) * (HOP / RATE / seconds)
    knots = random.standard_normal(int(hops * HOP / RATE / seconds) + 2)
    return np.asarray(np.interp(places, np.arange(len(knots)), knots))
