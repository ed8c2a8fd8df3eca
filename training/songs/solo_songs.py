"""Songs in which it is known where a soloist plays: any backing, with any soloist put in front of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.core.arrays import Flags, Floats, runs_of
from dsp.core.power import active_power, moving_average
from dsp.core.resampling import resample
from dsp.rhythm.sketch import RATE
from dsp.synth import shaping
from dsp.values import Lead, Span
from training.songs import players
from training.songs.backings import Backing
from training.songs.effects import coloured, rms
from training.songs.patches import between, pick

Layout = Literal["alternating", "no solo", "all solo"]
# How far the soloist is above the band, in dB.
LEVELS = (-5, 11)
ALONE_DB = 40
# A rest up to this long belongs to its solo. A soloist rests while under this share of their usual power.
REST_SECONDS, RESTING = 2.0, 0.03


@dataclass(frozen=True, eq=False)
class SoloSong:
    """Mono at `RATE`. `soloists` is the part of `audio` that is theirs, and `preset` fits the first."""

    audio: Floats
    soloists: Floats
    solos: list[tuple[Span, Lead]]
    preset: str
    level_db: float

    def led_by(self, *leads: Lead) -> Flags:
        flags = np.zeros(len(self.audio), bool)
        for span, lead in self.solos:
            flags[slice(*span)] |= lead in leads
        return flags


def solo_song(random: Generator, backing: Backing, seconds: float, layout: Layout, held: bool) -> SoloSong:
    """Soloists may take turns. The band changes its balance too, at places of its own."""
    frames = min(round(seconds * RATE), backing.parts.shape[1])
    backing = backing.excerpt(int(random.integers(backing.parts.shape[1] - frames + 1)), frames)
    band = _equalised(random, _arranged(random, backing, held), 3)
    cast: list[players.Player] = []
    level_db = ALONE_DB if layout == "all solo" and random.random() < 0.3 else random.uniform(*LEVELS)
    even, own, usual = random.random() < 0.6, random.random() < 0.25, rms(band)
    soloists, solos = np.zeros_like(band), []
    for span in _solo_spans(random, layout, frames):
        if not cast or random.random() < 0.5:
            cast.append(pick(random, players.PLAYERS)(random, held))
        player, here = cast[-1], slice(*span)
        if own and len(cast) == 1 and backing.tune is not None and layout == "alternating":
            lead, part = backing.lead, backing.tune[here]
            if rms(part) < 0.3 * rms(backing.tune):
                continue
        else:
            lead, part = player.lead, player.play(backing.score, span.length / RATE)
        solos += [(Span(span.start + start, span.start + end), lead) for start, end in _playing(part)]
        before = max(rms(band[here]), 0.3 * usual)
        part = _miked(random, part)
        part *= shaping.gain(level_db) * before / rms(part)
        gain = before / rms(band[here] + part) if even or level_db == ALONE_DB else 1
        band[here] *= gain
        soloists[here] = gain * part
    speed = 2 ** random.uniform(-0.15, 0.15)
    audio, soloists = (resample(each, speed, 1, "MQ") for each in (band + soloists, soloists))
    mastering = _mastering_gain(random, audio)
    solos = [(Span(round(start / speed), round(end / speed)), lead) for (start, end), lead in solos]
    return SoloSong(
        audio * mastering, soloists * mastering, solos, cast[0].preset if cast else "any", level_db
    )


def _sections(random: Generator, frames: int) -> list[Span]:
    """Of 5 to 20 s."""
    ends = np.cumsum([0, *(RATE * 5 * 4 ** random.random(1 + frames // (5 * RATE))).astype(int)])
    inner = ends[(ends > 0) & (ends < frames - 4 * RATE)]
    return [Span(*pair) for pair in pairwise([0, *inner.tolist(), frames])]


def _solo_spans(random: Generator, layout: Layout, frames: int) -> list[Span]:
    if layout == "no solo":
        return []
    sections = _sections(random, frames)
    return sections if layout == "all solo" else sections[int(random.random() < 0.7) :: 2]


def _playing(part: Floats) -> Iterator[tuple[int, int]]:
    """Where it plays, with its short rests."""
    hop = RATE // 10
    powers = np.square(part[: len(part) // hop * hop]).reshape(-1, hop).mean(axis=1)
    plays = powers > RESTING * active_power(powers)
    for start, end in runs_of(~plays):
        plays[start:end] = (end - start) * hop < REST_SECONDS * RATE / (
            1 if start and end < len(plays) else 2
        )
    for start, end in runs_of(plays):
        yield start * hop, len(part) if end == len(plays) else end * hop


def _arranged(random: Generator, backing: Backing, held: bool) -> Floats:
    """With what is easily taken for a solo: breakdowns, swells, wow, a riff, or several players at once."""
    parts, score = backing.parts, backing.score
    count, frames = parts.shape
    parts = parts * (10 ** (random.normal(0, 2.5, (count, 1)) / 20)).astype(np.float32)
    for start, end in _sections(random, frames):
        if random.random() < 0.25:
            parts[random.integers(count), start:end] *= between(random, 0.1 if count > 1 else 0.5, 1.8)
    band: Floats = parts.sum(axis=0)
    start, end = pick(random, _sections(random, frames))
    chance, level = random.random(), rms(band)
    if chance < 0.12:
        riff = pick(random, players.INSTRUMENTS)(random, held).play(
            score, pick(random, (1, 2)) * 240 / score.bpm
        )
        start, end = (start, end) if end - start > 3 * len(riff) else (0, frames)
        band[start:end] += np.resize(riff, end - start) * (level * between(random, 0.3, 0.9) / rms(riff))
    elif chance < 0.24:
        for _ in range(pick(random, (1, 3))):
            line = pick(random, players.INSTRUMENTS)(random, held).play(score, (end - start) / RATE)
            band[start:end] += _miked(random, line) * (level * between(random, 0.12, 0.28) / rms(line))
    if random.random() < 0.15:
        places, radians = np.arange(frames), 2 * np.pi * between(random, 0.4, 5) / RATE
        late = between(random, 0.001, 0.005) / radians * np.sin(radians * places)
        band = np.interp(places - late, places, band).astype(np.float32)
    return band


def _equalised(random: Generator, wave: Floats, decibels: float) -> Floats:
    highest = pick(random, (RATE,) * 9 + (between(random, 3500, 8000),))
    return coloured(random, wave[:, None], decibels, highest, rate=RATE)[:, 0]


def _miked(random: Generator, wave: Floats) -> Floats:
    """At the same level, but louder and softer over seconds, coloured, and often in a room."""
    level, knots = rms(wave), np.arange(0, len(wave) + 2 * RATE, 2 * RATE)
    gains = 10 ** (random.normal(0, random.uniform(0, 4), len(knots)) / 20)
    wave = _equalised(random, wave * np.interp(np.arange(len(wave)), knots, gains).astype(np.float32), 4)
    if random.random() < 0.65:
        seconds = between(random, 0.2, 2.2)
        time = shaping.clock(seconds, RATE)
        room = random.standard_normal(len(time), np.float32) * shaping.fall(time, seconds / 6.9)
        room *= between(random, 0.1, 0.9) / np.linalg.norm(room)
        room[int(len(room) * random.uniform(0.1, 0.4))] += pick(random, (0, 0, 0.3))
        wave = wave + signal.oaconvolve(wave, room)[: len(wave)]
    return wave * np.float32(level / rms(wave))


def _mastering_gain(random: Generator, mix: Floats) -> Floats:
    """Half of all songs are compressed."""
    level = np.sqrt(moving_average(np.square(mix), between(random, 0.02, 0.3) * RATE))
    gain = np.maximum(level / rms(mix), 1) ** -np.float32(pick(random, (0, random.uniform(0.2, 0.8))))
    return np.asarray(gain * (0.9 / (np.abs(mix * gain).max() + 1e-9)), np.float32)
