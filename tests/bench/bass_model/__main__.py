"""Trains the bass model and writes it to resources/.

    pip install torch
    python -m tests.bench.trackers TRACKERS
    python -m tests.bench.bass_model TRACKERS/train

The model first learns from the song alone. Its masks then guide the kick canceller on the training songs, and
it goes on learning with the cancelled kick, so that it knows how far to trust it.
"""

import argparse
from pathlib import Path

import numpy as np
from dsp.bass.network import WEIGHTS

import resources
from dsp.bass.auto import cancelled_kick
from dsp.bass.low_band import to_low_band
from dsp.synth.song import Song
from dsp.work import QUIET
from tests.bench import songs
from tests.bench.bass_model import learner
from tests.bench.bass_model.examples import Example, Multitrack, random_example, remixed_example

RANDOM_SONGS, REMIXES = 800, 8
BATCH = 4
FIRST_STEPS, FIRST_PACE = 3000, 0.004
SECOND_STEPS, SECOND_PACE = 3200, 0.003
# The second stage keeps some crops without a cancelled kick, since the same weights make the first pass.
CANCELLED_SHARE = 0.55


def multitrack(song: Song) -> Multitrack | None:
    low = [(part.role, to_low_band(part.audio, song.rate, 1, QUIET).T) for part in song.parts]
    bass = [audio for role, audio in low if role == "bass"]
    others = [audio for role, audio in low if role != "bass"]
    usable = bass and others and song.grid and len(bass[0]) == 2
    return Multitrack(sum(bass), others, song.grid.bpm) if usable else None


def examples_from(folder: Path) -> list[Example]:
    found = [each for each in map(multitrack, songs.songs(folder)) if each]
    return [random_example(np.random.default_rng([0, seed])) for seed in range(RANDOM_SONGS)] + [
        remixed_example(np.random.default_rng([1, seed]), song) for seed, song in enumerate(found * REMIXES)
    ]


def train(weights: learner.Weights, examples: list[Example], steps: int, pace: float) -> None:
    rng = np.random.default_rng(steps)
    cancelled = [each for each in examples if each.cancelled is not None]

    def crop() -> tuple[np.ndarray, ...]:
        cancel = bool(cancelled) and rng.random() < CANCELLED_SHARE
        pool = cancelled if cancel else examples
        return pool[rng.integers(len(pool))].crop(rng, cancel)

    def batch() -> list[np.ndarray]:
        return [np.stack(arrays) for arrays in zip(*(crop() for _ in range(BATCH)), strict=True)]

    learner.fit(weights, batch, steps, pace)


def arrays(weights: learner.Weights, kind: type) -> dict[str, np.ndarray]:
    return {name: each.detach().numpy().astype(kind) for name, each in weights.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("multitracks", type=Path)
    examples = examples_from(parser.parse_args().multitracks)
    weights = learner.first_weights()
    train(weights, examples, FIRST_STEPS, FIRST_PACE)
    first = arrays(weights, np.float32)
    for example in examples[::3]:
        example.cancelled = cancelled_kick(example.song.astype(np.float32), first).astype(np.float16)
    train(weights, examples, SECOND_STEPS, SECOND_PACE)
    np.savez_compressed(Path(resources.__file__).parent / f"{WEIGHTS}.npz", **arrays(weights, np.float16))


if __name__ == "__main__":
    main()
