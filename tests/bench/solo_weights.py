"""Trains the network that weighs the descriptors of a solo, and writes resources/solos.npz.

    python -m tests.bench.solo_weights PLAYERS/soloists/train PLAYERS/bands/train TRACKERS/train

PLAYERS comes from tests.bench.players, and TRACKERS from tests.bench.trackers.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

import resources
from dsp.rhythm.sketch import sketch_of
from dsp.solos.descriptors import MOMENT_SECONDS
from dsp.solos.evidence import WEIGHTS, Network, inputs
from dsp.solos.listening import Hearing, listen
from dsp.solos.soloists import SOLOISTS
from dsp.work import QUIET
from tests.bench.solo_songs import RATE, SoloSong, bands_of, players_in, solo_song, synthesised
from tests.bench.songs import songs

SONGS, SYNTHESISED = 600, 24
UNITS, STEPS, BATCH = 12, 4000, 512
# Noise on the standardised inputs, and weight decay: both keep the network from learning our instruments.
NOISE, DECAY = 0.5, 1e-3


class Example(NamedTuple):
    hearing: Hearing
    solo: np.ndarray
    layout: str
    level_db: float


def example(song: SoloSong, rng: Generator) -> Example:
    soloist = SOLOISTS[song.kind if rng.random() < 0.3 else "any"]
    hearing = listen(sketch_of(song.audio / np.abs(song.audio).max(), RATE, QUIET), soloist, QUIET)
    middles = ((np.arange(len(hearing.sounding)) + 0.5) * MOMENT_SECONDS * RATE).astype(int)
    return Example(hearing, song.solo[np.minimum(middles, len(song.solo) - 1)], song.layout, song.level_db)


def train(examples: list[Example], rng: Generator) -> Network:
    rows = np.concatenate([inputs(each.hearing)[each.hearing.sounding] for each in examples])
    truth = np.concatenate([each.solo[each.hearing.sounding] for each in examples])
    mean, spread = rows.mean(axis=0), rows.std(axis=0)
    weights = [
        rng.normal(0, 0.1, (rows.shape[1], UNITS)),
        np.zeros(UNITS),
        rng.normal(0, 0.1, UNITS),
        np.zeros(()),
    ]
    speeds, sizes = ([np.zeros_like(each) for each in weights] for _ in range(2))
    for step in range(STEPS):
        batch = rng.integers(len(rows), size=BATCH)
        given = (rows[batch] - mean) / spread + rng.normal(0, NOISE, (BATCH, rows.shape[1]))
        hidden = np.tanh(given @ weights[0] + weights[1])
        error = (special.expit(hidden @ weights[2] + weights[3]) - truth[batch]) / BATCH
        back = np.outer(error, weights[2]) * (1 - hidden**2)
        slopes = [given.T @ back, back.sum(axis=0), hidden.T @ error, error.sum()]
        for weight, slope, speed, size in zip(weights, slopes, speeds, sizes, strict=True):  # Adam
            slope = slope + DECAY * weight
            speed += 0.1 * (slope - speed)
            size += 0.01 * (slope**2 - size)
            weight -= 0.005 * (1 - step / STEPS) * speed / (np.sqrt(size) + 1e-8)
    first = weights[0] / spread[:, None]
    return Network(*(np.float32(each) for each in (first, weights[1] - mean @ first, *weights[2:])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("soloists", type=Path)
    parser.add_argument("bands", type=Path, nargs="+")
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    bands, players = synthesised(range(SYNTHESISED))
    bands += [band for folder in arguments.bands for band in bands_of(songs(folder))]
    players += players_in(arguments.soloists)
    examples = [example(solo_song(rng, bands, players), rng) for _ in range(SONGS)]
    network = train(examples, np.random.default_rng(0))
    np.savez(Path(resources.__file__).with_name(f"{WEIGHTS}.npz"), **network._asdict())


if __name__ == "__main__":
    main()
