"""The examples of many songs, made on all cores and kept in the run's cache."""

import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np

from dsp.core.network import Network
from dsp.remove.cancel.scales import LONG, SHORT, Scale
from dsp.work import core_count
from training.cancelling.examples import Example, example_of
from training.cancelling.mixes import Mix, remixed, training_mix
from training.recipe import Run

# Remixes of a song cost far less than new songs.
REMIXES = 3
# The share of remixes with rumble. Long grains resolve it, and would else take it for the loop's bass.
RUMBLING = {SHORT: 0.3, LONG: 0.7}

_network = cache(Network)


def label_of(scale: Scale, short_file: bytes | None) -> str:
    """Tells a scale's examples and checkpoints from those that another short network led to."""
    return f"{scale.name}-{zlib.crc32(short_file or b''):x}"


def examples_of(run: Run, scale: Scale, short_file: bytes | None, songs: int, *, held: bool) -> list[Example]:
    with ProcessPoolExecutor(core_count()) as pool:
        made = pool.map(partial(_examples_of_song, run, scale, short_file, held), range(songs))
        return [example for some in made for example in some]


def _examples_of_song(
    run: Run, scale: Scale, short_file: bytes | None, held: bool, number: int
) -> list[Example]:
    folder, short = "held" if held else "train", _network(short_file) if short_file else None
    multitracks = [] if held else run.multitrack_folders()

    def mix_of(seed: int) -> Mix:
        return run.cached(f"mixes/{folder}/{seed}", partial(training_mix, seed, multitracks, held=held))

    def make() -> list[Example]:
        random, mix = np.random.default_rng([number, scale.size]), mix_of(number)
        donors = random.integers(number + 1, size=REMIXES).tolist()
        mixes = [mix, *(remixed(mix, mix_of(donor), random, RUMBLING[scale]) for donor in donors)]
        return [example for each in mixes if (example := example_of(each, scale, short, random))]

    return run.cached(f"{label_of(scale, short_file)}/{folder}/{number}", make)
