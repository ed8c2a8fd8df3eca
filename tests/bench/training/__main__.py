"""Trains the two networks of the method auto, and writes them to resources/.

    python -m tests.bench.trackers TRACKERS
    python -m tests.bench.players PLAYERS
    python -m tests.bench.training CACHE --multitracks TRACKERS/train --players PLAYERS

Without those folders it uses the synthesiser alone. CACHE takes about 20 MB for each song; empty it after a
change to the method. The long scale builds on the short one, so train it again whenever that changes.
"""

import argparse
import operator
import pickle
import tempfile
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import TypeVar

import numpy as np
from resources.weights import load_weights

import resources
from dsp.remove.cancel.scales import SCALES, SHORT, Scale
from dsp.work import QUIET
from tests.bench.songs import song_folders
from tests.bench.training import learning
from tests.bench.training.examples import Example, example_of
from tests.bench.training.mixes import Material, Mix, random_mix, remixed

Made = TypeVar("Made")

# The first songs are never trained on.
CHECKED_SONGS = 40
REMIXES = {"short": 3, "long": 1}


def cached(path: Path, make: Callable[[], Made]) -> Made:
    if path.exists():
        return pickle.loads(path.read_bytes())
    made = make()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
        pickle.dump(made, file)
    Path(file.name).replace(path)
    return made


def song_examples(seed: int, scale: Scale, material: Material, cache: Path) -> list[Example]:
    """From one song, and from remixes of it, which cost far less than new songs."""

    def mix_of(number: int) -> Mix:
        return cached(cache / "mixes" / str(number), partial(random_mix, number, material))

    def make() -> list[Example]:
        random, mix = np.random.default_rng([seed, scale.size]), mix_of(seed)
        donors = random.integers(CHECKED_SONGS if seed >= CHECKED_SONGS else 0, seed + 1, REMIXES[scale.name])
        mixes = [mix, *(remixed(mix, mix_of(int(donor)), random) for donor in donors)]
        short = None if scale is SHORT else load_weights(SHORT.weights)
        return [example for each in mixes if (example := example_of(each, scale, short, random))]

    return cached(cache / scale.name / str(seed), make)


def train_scale(scale: Scale, songs: list[list[Example]], steps: int, *, resume: bool) -> None:
    unseen, seen = (
        reduce(operator.iadd, some, []) for some in (songs[:CHECKED_SONGS], songs[CHECKED_SONGS:])
    )
    random = np.random.default_rng(steps)
    weights = learning.initial(len(seen[0].features), scale, random)
    if resume:
        weights = {name: weight.copy() for name, weight in load_weights(scale.weights).items()}
    learning.train(weights, seen, scale, steps, random)
    np.savez(Path(resources.__file__).with_name(f"cancelling-{scale.name}.npz"), **weights)
    load_weights.cache_clear()
    for name, some in (("unseen", unseen), ("seen", seen[: len(unseen)])):
        before, after = -10 * np.log10([learning.error_shares(weights, each, scale) for each in some]).mean(0)
        print(f"{scale.name}, {name} songs: SDR {before:.2f} dB before, {after:.2f} dB after", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--multitracks", type=Path, help="a folder of multitrack songs")
    parser.add_argument("--players", type=Path, help="what tests.bench.players rendered")
    parser.add_argument("--scale", choices=[scale.name for scale in SCALES], help="train only this one")
    parser.add_argument("--songs", type=int, default=700)
    parser.add_argument("--steps", type=int, default=4500)
    parser.add_argument("--resume", action="store_true", help="start from the weights in resources/")
    args = parser.parse_args()
    material = Material(
        song_folders(args.multitracks) if args.multitracks else [],
        sorted(args.players.glob("bands/train/*/*.wav")) if args.players else [],
        sorted(args.players.glob("soloists/train/*.wav")) if args.players else [],
    )
    for scale in (scale for scale in SCALES if args.scale in (None, scale.name)):
        made = partial(song_examples, scale=scale, material=material, cache=args.cache)
        songs = list(QUIET.each(made, range(args.songs)))
        train_scale(scale, songs, args.steps, resume=args.resume)


if __name__ == "__main__":
    main()
