"""Songs in which it is known where a soloist plays: any band, with any soloist put in front of it."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from dsp.core.arrays import Flags
from dsp.core.resampling import resample
from dsp.synth.song import Song
from dsp.work import Audio
from training.songs.effects import rms
from training.songs.random_songs import LeadStyle, random_song

RATE = 22050
SECONDS = 50
LAYOUTS = {"alternating": 0.76, "no solo": 0.12, "all solo": 0.12}
# How far the soloist is above the band, in dB.
LEVELS = (-5, 13)
STYLES: tuple[LeadStyle, ...] = ("voice", "speech", "instrument")


class Player(NamedTuple):
    kind: str
    audio: Audio


class SoloSong(NamedTuple):
    audio: Audio
    solo: Flags
    layout: str
    kind: str
    level_db: float


def mono(audio: Audio, rate: int) -> Audio:
    return resample(audio @ np.ones(audio.shape[1], np.float32), rate, RATE, "LQ")


def bands_of(songs: Iterable[Song]) -> list[Audio]:
    return [
        mono(song.sum_of(part for part in song.parts if part.role != "lead"), song.rate) for song in songs
    ]


def players_in(folder: Path) -> list[Player]:
    """A file's name begins with its kind of soloist, as in `voice-slt-speaks.wav`."""
    return [
        Player(path.stem.split("-")[0], mono(*soundfile.read(path, dtype="float32", always_2d=True)))
        for path in sorted(folder.iterdir())
    ]


def synthesised(seeds: range) -> tuple[list[Audio], list[Player]]:
    bands, players = [], []
    for seed in seeds:
        style = STYLES[seed % len(STYLES)]
        song = random_song(seed, rate=RATE, lead=style)
        bands += bands_of([song])
        lead = song.with_role("lead")[0]
        played = mono(np.concatenate([lead.audio[slice(*span)] for span in lead.plays]), RATE)
        if len(played) > 15 * RATE:
            players.append(Player("any" if style == "instrument" else "voice", played))
    return bands, players


def solo_song(rng: Generator, bands: list[Audio], players: list[Player]) -> SoloSong:
    layout = str(rng.choice(list(LAYOUTS), p=list(LAYOUTS.values())))
    band = _varied(rng, bands[rng.integers(len(bands))], 0.12)
    player = players[rng.integers(len(players))]
    lead = _in_a_room(rng, _phrased(rng, _varied(rng, player.audio, 0.2)))
    frames = min(SECONDS * RATE, len(band), len(lead) if layout == "all solo" else len(band))
    audio, solo = band[-frames:].copy(), np.zeros(frames, bool)
    level_db = 40 if layout == "all solo" and rng.random() < 0.4 else rng.uniform(*LEVELS)
    even, usual, played = rng.random() < 0.5, rms(audio), 0
    for start, end in _solos(rng, layout, frames):
        end = min(end, start + len(lead) - played)
        if end - start > 3 * RATE:
            section, part = audio[start:end], lead[played : played + end - start]
            before = max(rms(section), 0.3 * usual)
            section += part * (10 ** (level_db / 20) * before / rms(part))
            section *= before / rms(section) if even else 1
            solo[start:end], played = True, played + len(part)
    return SoloSong(audio[:, None], solo, layout, player.kind, level_db)


def _solos(rng: Generator, layout: str, frames: int) -> list[tuple[int, int]]:
    if layout != "alternating":
        return [(0, frames)] if layout == "all solo" else []
    ends = np.cumsum([0, *(RATE * 5 * 4 ** rng.random(12)).astype(int)])
    edges = [*ends[ends < frames - 4 * RATE].tolist(), frames]
    return list(pairwise(edges))[int(rng.random() < 0.75) :: 2]


def _varied(rng: Generator, audio: Audio, octaves: float) -> Audio:
    """At another speed, and brighter or duller."""
    moved = resample(audio, RATE, round(RATE * 2 ** rng.uniform(-octaves, octaves)), "LQ")
    lows = signal.lfilter(*signal.butter(1, 150 * 20 ** rng.random(), fs=RATE), moved)
    return np.asarray(moved + (2 ** rng.uniform(-1.5, 1.5) - 1) * lows, np.float32)


def _phrased(rng: Generator, audio: Audio) -> Audio:
    """From anywhere in the take, growing louder and softer over seconds."""
    knots = np.arange(0, len(audio) + 2 * RATE, 2 * RATE)
    gains = 10 ** (rng.normal(0, rng.uniform(0, 5), len(knots)) / 20)
    return np.roll(audio, rng.integers(len(audio))) * np.interp(np.arange(len(audio)), knots, gains).astype(
        np.float32
    )


def _in_a_room(rng: Generator, audio: Audio) -> Audio:
    if rng.random() < 0.4:
        return audio
    length = int(rng.uniform(0.3, 2) * RATE)
    room = (rng.normal(size=length) * np.exp(-6.9 * np.arange(length) / length)).astype(np.float32)
    room *= rng.uniform(0.1, 0.6) / np.linalg.norm(room)
    return np.asarray(audio + signal.oaconvolve(audio, room)[: len(audio)])
