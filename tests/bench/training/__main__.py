"""Trains the two networks of the method auto, and writes them to resources/.

    python -m tests.bench.trackers TRACKERS
    python -m tests.bench.players PLAYERS
    python -m tests.bench.training CACHE --multitracks TRACKERS/train --players PLAYERS

Without those folders it uses the synthesiser alone. CACHE takes about 20 MB for each song; empty it after a
change to the method. The long scale builds on the short one, so train it again whenever that changes.
"""

import argparse
import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

import resources
from dsp.loops.cancelling.scales import SCALES, SHORT, Scale
from resources.weights import cancelling_weights
from tests.bench.songs import song_folders
from tests.bench.training import learning
from tests.bench.training.examples import Example, examples_of
from tests.bench.training.mixes import Material, random_mix

Made = TypeVar("Made")

CHECKED_SONGS = 40


def cached(path: Path, make: Callable[[], Made]) -> Made:
    if path.exists():
        return pickle.loads(path.read_bytes())
    made = make()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(pickle.dumps(made))
    return made


def song_examples(seed: int, scale: Scale, material: Material, cache: Path) -> list[Example]:
    def make() -> list[Example]:
        mix = cached(cache / "mixes" / str(seed), partial(random_mix, seed, material))
        short = None if scale is SHORT else cancelling_weights(SHORT.name)
        return list(examples_of(mix, scale, short, np.random.default_rng(seed)))

    return cached(cache / scale.name / str(seed), make)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--multitracks", type=Path, help="a folder of multitrack songs")
    parser.add_argument("--players", type=Path, help="what tests.bench.players rendered")
    parser.add_argument("--scale", choices=[scale.name for scale in SCALES], help="train only this one")
    parser.add_argument("--songs", type=int, default=700)
    parser.add_argument("--steps", type=int, default=6000)
    parser.add_argument("--resume", action="store_true", help="start from the weights in resources/")
    args = parser.parse_args()
    material = Material(
        song_folders(args.multitracks) if args.multitracks else [],
        sorted(args.players.glob("bands/train/*/*.wav")) if args.players else [],
        sorted(args.players.glob("soloists/train/*.wav")) if args.players else [],
    )
    for scale in (scale for scale in SCALES if args.scale in (None, scale.name)):
        songs = [
            song for seed in range(args.songs) if (song := song_examples(seed, scale, material, args.cache))
        ]
        random = np.random.default_rng(args.steps)
        weights = learning.initial(len(songs[0][0].features), scale, random)
        if args.resume:
            weights = {name: weight.copy() for name, weight in cancelling_weights(scale.name).items()}
        learning.train(weights, songs[CHECKED_SONGS:], scale, args.steps, random)
        np.savez(Path(resources.__file__).with_name(f"cancelling-{scale.name}.npz"), **weights)
        cancelling_weights.cache_clear()
        for name, some in (
            ("unseen", songs[:CHECKED_SONGS]),
            ("seen", songs[CHECKED_SONGS : 2 * CHECKED_SONGS]),
        ):
            before, after = -10 * np.log10(
                [learning.song_errors(weights, song, scale) for song in some]
            ).mean(0)
            print(f"{scale.name}, {name} songs: SDR {before:.2f} dB before, {after:.2f} dB after", flush=True)


if __name__ == "__main__":
    main()
