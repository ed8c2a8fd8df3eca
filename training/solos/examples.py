"""What the solo detector learns from: the features of a song, and who is in front of it on which note."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import TINY, AnyArray, Flags, Floats, Indices
from dsp.core.power import active_power
from dsp.rhythm.sketch import RATE, sketch_of
from dsp.solos.descriptors import ROWS_PER_STEP, SIZE, STEP_SECONDS, spectra_of
from dsp.solos.features import extract_features
from dsp.solos.soloists import SOLOISTS
from dsp.solos.spectrogram import BANDS_PER_OCTAVE, LEVEL, quarter_tones
from dsp.values import Span
from dsp.work import QUIET
from training.music.studio import Genre
from training.recipe import Run
from training.songs import backings
from training.songs.backings import Backing
from training.songs.patches import pick
from training.songs.solo_songs import Layout, SoloSong, solo_song

GENRES: tuple[Genre | None, ...] = ("band", "electronic", "band", "heavy", "band", "electronic", None)
"""What the made backings are, in turn. None is the synthesiser."""
LAYOUTS: tuple[Layout, ...] = ("alternating",) * 7 + ("no solo",) * 2 + ("all solo",)
SONGS_PER_MADE_BACKING = 8
STUDIO_SECONDS, SONG_SECONDS = 28, 34
# This share of the songs is over a recording, and each of the few rock bands counts as so many games' pieces.
RECORDED_SHARE, ROCK_WEIGHT = 0.4, 3
# The share of songs that are analysed with their own soloist's preset, and not with "any".
PRESET_SHARE = 0.3
# The notes that a soloist may play, from an octave above the spectrogram's lowest band. One more is "none".
NOTES = 48
# A soloist with less than this share of their usual power plays no note.
NO_NOTE = 0.03


class Example(NamedTuple):
    """All but the `spectrogram` have a row for each step."""

    spectrogram: AnyArray
    descriptors: Floats
    notes: Indices
    sounding: Flags
    solo: Flags
    voice: Flags


def made_backing(seed: int) -> Backing:
    genre = GENRES[seed % len(GENRES)]
    if genre is None:
        return backings.from_synthesiser(seed // len(GENRES))
    return backings.from_studio(seed, STUDIO_SECONDS, genre, held=False)


def recordings() -> list[Backing]:
    games, rock = (
        map(backings.from_files, each(False)) for each in (backings.game_files, backings.rock_files)
    )
    return [*games, *ROCK_WEIGHT * list(rock)]


def examples_of(run: Run) -> list[Example]:
    count = -(-run.songs // SONGS_PER_MADE_BACKING)
    made = [run.cached(f"backing-{seed}", partial(made_backing, seed)) for seed in range(count)]
    recorded = recordings()

    def example(number: int) -> Example:
        random = np.random.default_rng(number)
        backing = pick(random, recorded if random.random() < RECORDED_SHARE else made)
        return example_of(solo_song(random, backing, SONG_SECONDS, pick(random, LAYOUTS), held=False), random)

    return [run.cached(f"song-{run.songs}-{number}", partial(example, number)) for number in range(run.songs)]


def example_of(song: SoloSong, random: Generator) -> Example:
    soloist = SOLOISTS[song.preset if random.random() < PRESET_SHARE else "any"]
    features = extract_features(sketch_of(song.audio[:, None], RATE, QUIET), soloist, QUIET)
    steps = len(features.sounding)
    middles = np.minimum((np.arange(steps) + 0.5) * STEP_SECONDS * RATE, len(song.audio) - 1).astype(int)
    return Example(
        features.spectrogram.astype(np.float16),
        features.averaged(),
        _notes(song.soloists, steps),
        features.sounding,
        song.led_by("voice", "instrument")[middles],
        song.led_by("voice")[middles],
    )


def _notes(soloists: Floats, steps: int) -> Indices:
    """By subharmonic summation (Hermes), which is enough for one player alone."""
    powers = quarter_tones(spectra_of(soloists[:, None], Span(0, steps)), RATE / SIZE)[..., LEVEL]
    powers = powers.reshape(-1, ROWS_PER_STEP, powers.shape[1]).mean(axis=1)
    levels = np.pad(powers**0.4, ((0, 0), (0, 2 * BANDS_PER_OCTAVE)))
    salience = np.zeros((len(levels), 2 * NOTES), np.float32)
    for number in range(1, 9):
        first = round(BANDS_PER_OCTAVE * np.log2(2 * number))
        salience += 0.84**number * levels[:, first : first + 2 * NOTES]
    total = powers.sum(axis=1)
    return np.where(total > NO_NOTE * active_power(total) + TINY, salience.argmax(axis=1) // 2, NOTES)
