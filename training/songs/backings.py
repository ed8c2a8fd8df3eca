"""Bands for a soloist to play over: from the studio, from the synthesiser, and games' finished music."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile

from dsp.core.arrays import Floats
from dsp.core.stft import hann, stft
from dsp.rhythm.sketch import RATE
from dsp.values import Lead
from training.music import corpus
from training.music.score import Score
from training.music.studio import Genre, produce
from training.songs.players import mono
from training.songs.random_songs import LeadStyle, random_song

# Of a longer recording, this much of the middle is used.
RECORDING_SECONDS = 150
STYLES: tuple[LeadStyle, ...] = ("voice", "instrument", "speech", "instrument")


@dataclass(frozen=True, eq=False)
class Backing:
    """Mono `parts` of shape (parts, frames), which hold no soloist. `score` gives its key and tempo.

    `tune` is what its own singer or player, the `lead`, would add. Audio is kept in half precision.
    """

    parts: Floats
    score: Score
    tune: Floats | None = None
    lead: Lead = "voice"

    def excerpt(self, start: int, frames: int) -> "Backing":
        cut = slice(start, start + frames)
        tune = None if self.tune is None else self.tune[cut].astype(np.float32)
        return replace(self, parts=self.parts[:, cut].astype(np.float32), tune=tune)


def from_studio(seed: int, seconds: float, genre: Genre, held: bool) -> Backing:
    song = produce(seed, seconds, held=held, genre=genre)
    parts = _packed([mono(song.kinds["drums"] + song.kinds["bass"]), mono(song.kinds["other"])])
    return Backing(parts, replace(song.score, parts=()), _packed([mono(song.kinds["vocals"])])[0])


def from_synthesiser(seed: int) -> Backing:
    style = STYLES[seed % len(STYLES)]
    song = random_song(seed, rate=RATE, bars=20, lead=style)
    band = mono(song.sum_of(part for part in song.parts if part.role != "lead"), RATE)
    tune = _packed([mono(song.with_role("lead")[0].audio, RATE)])[0]
    score = Score(song.grid.bpm if song.grid else 120, _scale_of(band), ())
    return Backing(_packed([band]), score, tune, "instrument" if style == "instrument" else "voice")


def from_files(paths: Sequence[Path]) -> Backing:
    """A recording whose parts are in these files. Its tempo is not known, so soloists play freely over it."""
    info = soundfile.info(paths[0])
    frames = min(info.frames, RECORDING_SECONDS * info.samplerate)
    parts = [
        mono(*soundfile.read(path, frames, (info.frames - frames) // 2, dtype="float32", always_2d=True))
        for path in paths
    ]
    parts = [part[: min(map(len, parts))] for part in parts]
    return Backing(_packed(parts), Score(90 + info.frames % 60, _scale_of(np.sum(parts, axis=0)), ()))


def rock_files(held: bool) -> list[list[Path]]:
    """Recorded bands, with the guitar apart."""
    return [[guitar.with_name("song.ogg"), guitar] for guitar in corpus.guitars(held)]


def game_files(held: bool) -> list[list[Path]]:
    return [[path] for path in corpus.instrumentals(held) if not path.with_name("guitar.ogg").exists()]


def _packed(parts: Sequence[Floats]) -> Floats:
    stacked = np.stack(parts)
    packed: Floats = (stacked / (np.abs(stacked).max() + 1e-9)).astype(np.float16)
    return packed


def _scale_of(wave: Floats) -> list[int]:
    """The seven strongest pitch classes."""
    size = 8192
    bins = np.arange(size * 130 // RATE, size * 2000 // RATE)
    magnitudes = np.abs(stft(wave, hann(size), 4 * size))[:, bins].sum(axis=0)
    classes = np.rint(69 + 12 * np.log2(bins * RATE / size / 440)).astype(int) % 12
    strengths = np.bincount(classes, magnitudes) / np.bincount(classes)
    return [int(each) for each in np.argsort(strengths)[-7:]]
