"""Trains the two networks of the removal method auto, and writes cancelling-short.onnx and -long.onnx.

The long scale learns to improve on the short one, so the two are trained in turn. Each song is used several
times, so give a --cache, which takes about 20 MB a song.
"""

import zlib
from functools import partial

import numpy as np

from dsp.core.network import Network
from dsp.remove.cancel.scales import LONG, SHORT, Scale
from dsp.work import QUIET
from training.cancelling.examples import Example, candidate_count, example_of
from training.cancelling.loss import Loss, batches, mean_sdrs
from training.cancelling.mixes import Material, Mix, random_mix, remixed
from training.cancelling.model import CancellingModel, write
from training.cancelling.soap import Soap
from training.export import Provenance
from training.loop import Plan, seeded, train
from training.recipe import Run

# The first songs are for validation, and neither they nor their sounds are trained on.
HELD_OUT_SHARE = 0.057
# Remixes of a song cost far less than new songs.
REMIXES = {SHORT: 3, LONG: 1}
# About three times the usual norm, so that only a freak crop is held back.
MAX_GRADIENT_NORM = 100.0


def examples_of(run: Run, scale: Scale, songs: range, short: Network | None, label: str) -> list[Example]:
    """`label` tells these examples from others in the cache."""
    recordings = [folder / "band.wav" for folder in run.band_folders()]
    material = Material(run.multitrack_folders(), recordings, run.soloist_files())

    def mix_of(number: int) -> Mix:
        return run.cached(f"mixes/{number}", partial(random_mix, number, material))

    def make(number: int) -> list[Example]:
        random, mix = np.random.default_rng([number, scale.size]), mix_of(number)
        donors = random.integers(songs.start, number + 1, REMIXES[scale])
        mixes = [mix, *(remixed(mix, mix_of(int(donor)), random) for donor in donors)]
        return [example for each in mixes if (example := example_of(each, scale, short, random))]

    made = QUIET.each(lambda n: run.cached(f"{label}/{songs.start}-{n}", partial(make, n)), songs)
    return [example for some in made for example in some]


def train_scale(run: Run, scale: Scale, short_file: bytes | None) -> bytes:
    """Returns the file that it wrote."""
    short = Network(short_file) if short_file else None
    label = f"{scale.name}-{zlib.crc32(short_file or b''):x}"
    held = max(1, round(HELD_OUT_SHARE * run.songs))
    unseen, seen = (
        examples_of(run, scale, each, short, label) for each in (range(held), range(held, run.songs))
    )
    if not (unseen and seen):
        raise SystemExit("There are too few songs both to train on and to hold out.")
    model = seeded(lambda: CancellingModel(len(seen[0].features), candidate_count(scale)), run.seed)
    plan = Plan(
        run.steps,
        learning_rate=4e-3,
        seed=run.seed,
        warmup_steps=50,
        decay_share=0.7,
        weight_decay=0.08,
        max_gradient_norm=MAX_GRADIENT_NORM,
    )
    train(
        model,
        partial(batches, seen, scale),
        Loss(scale),
        plan,
        optimisers=lambda model, plan: [Soap(model.parameters(), plan.learning_rate, plan.weight_decay)],
        validate=lambda model: mean_sdrs(model, unseen, scale),
        checkpoint=run.checkpoint(label),
    )
    path = run.out / f"{scale.network}.onnx"
    data = run.data(f"Random mixes {held} to {run.songs - 1}, and {REMIXES[scale]} remixes of each")
    write(model, scale, path, Provenance(run.command, run.seed, data))
    return path.read_bytes()


def main() -> None:
    run = Run.parse("training.cancelling", __doc__, songs=700, steps=4500)
    train_scale(run, LONG, train_scale(run, SHORT, None))


if __name__ == "__main__":
    main()
