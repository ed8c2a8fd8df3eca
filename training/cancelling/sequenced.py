"""Bands cut from multitrack songs. People wrote them, so parts meet in unison as they do in real music."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from dsp.core.power import energy_of
from dsp.core.resampling import resample
from dsp.work import Audio
from training.cancelling.bands import Band
from training.songs import folders
from training.songs.cycles import alike_cycles
from training.songs.effects import RATE
from training.songs.patches import between

# A part plays in the first cycle if it has this share of the loudest part's energy there.
HEARD_SHARE = 0.01


def sequenced(random: Generator, cycles: int, folder: Path) -> Band | None:
    """A little transposed, and made to repeat if no part does. None if the song will not do."""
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
    least = HEARD_SHARE * max(energy_of(part[:period]) for part in parts)
    heard = [part for part in parts if energy_of(part[:period]) > least]
    steady = [part for part in heard if alike_cycles(part, [line - lines[0] for line in lines])[0].all()]
    chosen = (steady or heard)[: int(random.integers(1, max(2, len(heard))))]
    loop = chosen if steady else [np.resize(part[:period], part.shape) for part in chosen]
    others = [part for part in parts if part.any() and not any(part is each for each in chosen)]
    stretch = between(random, 0.8, 1.25)

    def two_layers(group: list[Audio]) -> list[Audio]:
        return [resample(np.sum(group[n::2], axis=0), 1, stretch, "MQ") for n in range(min(2, len(group)))]

    return Band(period * stretch, two_layers(loop), two_layers(others)) if loop and others else None
