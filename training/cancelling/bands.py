"""A few cycles of music, as layers that make the loop and layers that do not."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from dsp.core.resampling import resample
from dsp.synth import shaping
from dsp.synth.recipe import Drum, Event, Layer, Recipe, Tone, Voice
from dsp.synth.render import render
from dsp.synth.song import Repeat
from dsp.work import Audio, excerpt
from training.songs import folders, patches
from training.songs.composer import Composer, random_composer
from training.songs.cycles import alike_cycles
from training.songs.effects import RATE, at_level
from training.songs.patches import between, pick, sometimes
from training.songs.random_songs import KITS, PERCUSSION

INSTRUMENTS = ("drums", "drums", "percussion", "bass", "bass", "pad", "keys", "arpeggio")


@dataclass(frozen=True)
class Band:
    """All layers play throughout, from frame 0. `period` is in frames."""

    period: float
    loop: list[Audio]
    others: list[Audio]


def synthesised(random: Generator, cycles: int, with_lead: bool) -> Band:
    bpm = random.uniform(72, 175)
    composer = random_composer(random)
    bars = 2 if bpm > 140 and random.random() < 0.5 else 1
    names = [INSTRUMENTS[index] for index in random.permutation(len(INSTRUMENTS))]
    looping, beside = pick(random, (1, 1, 2, 2, 3, 4)), pick(random, (0, 0, 1, 2) if with_lead else (1, 2, 3))
    periods = [bars] * looping + [bars * pick(random, (1, 1, 2, 4)) for _ in range(beside)]
    total = bars * cycles
    layers = [
        _layer(composer, name, period, total, bpm) for name, period in zip(names, periods, strict=False)
    ]
    if with_lead:
        melody = composer.melody(0, total, int(random.integers(46, 78)), spoken=False)
        voice = Voice(patches.lead(random, sung=random.random() < 0.6), melody)
        layers.append(Layer("lead", "lead", (voice,), None, frozenset(range(total)), level_db=3))
    song = render(Recipe("", int(random.integers(1 << 30)), bpm, total, tuple(layers)), RATE)
    parts = [part.audio for part in song.parts]
    return Band(bars * 240 / bpm * RATE, parts[:looping], parts[looping:])


def _layer(composer: Composer, name: str, bars: int, total: int, bpm: float) -> Layer:
    random = composer.random
    drums = name in ("drums", "percussion")
    lines: list[tuple[Drum | Tone, tuple[Event, ...]]]
    if drums:
        kit = pick(random, KITS if name == "drums" else PERCUSSION)
        lines = [(patches.drum(random, kind), composer.drum(kind, bars)) for kind in kit]
    elif name == "bass":
        lines = [(patches.bass(random), composer.bass(bars))]
    else:
        events = composer.arpeggio(bars) if name == "arpeggio" else composer.chords(bars, pad=name == "pad")
        lines = [(patches.keys(random, pad=name == "pad"), events)]
    # Plug-ins start notes on their next buffer, and players are looser still.
    slack = (between(random, 2, 400) if random.random() < 0.25 else 0) / RATE * bpm / 60
    accents = sometimes(random, 0.15, 0.05, 0.3)

    def played(events: tuple[Event, ...]) -> tuple[Event, ...]:
        return tuple(
            event._replace(
                beat=4 * first + event.beat + slack * random.random(),
                velocity=event.velocity * (1 + accents * int(random.integers(-1, 2))),
            )
            for first in range(0, total, bars)
            for event in events
        )

    voices = tuple(
        Voice(sound, played(events), random.uniform(-10, 0) * (n > 0), sometimes(random, 0.4, -0.6, 0.6))
        for n, (sound, events) in enumerate(lines)
    )
    repeat: Repeat = "free" if random.random() < (0.15 if drums else 0.5) else "hits"
    level = random.uniform(-4, 1) if name in ("drums", "bass") else random.uniform(-10, 0)
    ducking = sometimes(random, 0.15 * (not drums), 0.3, 0.85)
    return Layer(name, "unknown", voices, None, frozenset(range(total)), repeat, level, ducking=ducking)


def sequenced(random: Generator, cycles: int, folder: Path) -> Band | None:
    """Part of a multitrack song, a little transposed. Parts of the loop that do not repeat are made to."""
    song = folders.load(folder)
    if song.grid is None or song.rate != RATE or song.mix.shape[1] != 2:
        return None
    bars = 2 if song.grid.bar_frames(RATE) < random.uniform(1, 1.7) * RATE else 1
    if len(song.bar_lines) <= bars * cycles:
        return None
    first = int(random.integers(len(song.bar_lines) - bars * cycles))
    lines = [round(line) for line in song.bar_lines[first : first + bars * cycles + 1 : bars]]
    period = lines[1] - lines[0]
    parts = [song.parts[index].audio[lines[0] : lines[-1]] for index in random.permutation(len(song.parts))]
    least = 0.01 * max(np.square(part[:period]).sum() for part in parts)
    heard = [part for part in parts if np.square(part[:period]).sum() > least]
    if not heard:
        return None
    steady = [part for part in heard if alike_cycles(part, [line - lines[0] for line in lines])[0].all()]
    chosen = (steady or heard)[: int(random.integers(1, max(2, len(heard))))]
    loop = chosen if steady else [np.resize(part[:period], part.shape) for part in chosen]
    others = [part for part in parts if not any(part is each for each in chosen)]
    stretch = between(random, 0.8, 1.25)
    loop, others = (
        [resample(np.sum(group[n::2], axis=0), 1, stretch, "MQ") for n in range(min(2, len(group)))]
        for group in (loop, others)
    )
    return Band(period * stretch, loop, others)


def sampled(random: Generator, cycles: int, recording: Path) -> Band:
    """Any stretch of a recording, looped."""
    period = between(random, 1, 3.2) * RATE
    clip = clip_of(random, recording, round(period))
    loop = np.zeros((round(cycles * period), 2), np.float32)
    places = [cycle * period for cycle in range(cycles)]
    shaping.add_between_samples(loop, pick(random, (places, np.round(places).tolist())), clip)
    return Band(period, [loop], [])


def clip_of(random: Generator, recording: Path, frames: int) -> Audio:
    """In stereo, from anywhere in the file, and a little transposed."""
    header, speed = soundfile.info(recording), between(random, 0.8, 1.3)
    needed = round(frames * speed * header.samplerate / RATE)
    start = int(random.integers(max(1, header.frames - needed)))
    audio = soundfile.read(recording, needed, start, dtype="float32", always_2d=True)[0]
    audio = resample(audio, header.samplerate * speed, RATE, "MQ")
    return at_level(excerpt(audio[:, [0, -1]], 0, frames))
