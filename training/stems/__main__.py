"""Trains the networks that group a song's parts into stems and name them.

It writes stems-grouping.onnx and stems-naming.onnx.
"""

import zlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from dsp.core.arrays import Floats
from dsp.stems.roles import CLASSES
from dsp.synth.song import Song
from training.export import Provenance
from training.loop import Plan, seeded, train
from training.recipe import Run
from training.songs.folders import load
from training.songs.random_songs import random_song
from training.stems.examples import Example, Labelled, example_of, grouping_pairs
from training.stems.model import Ensemble, write
from training.stems.songs import kit_song, remixed

BATCH = 256
KIT_SONGS_PER_SONG, FIRST_KIT_SEED = 0.35, 100
# Noise on the standardised features, which keeps the networks from learning our instruments.
GROUPING_NOISE, NAMING_NOISE = 0.4, 0.5


def fit(run: Run, stage: str, data: list[Labelled], *, members: int, steps: int, noise: float) -> Ensemble:
    """Cross entropy, on examples that each member draws for itself by their importance."""
    features, targets, importance = (
        torch.from_numpy(np.concatenate(each)).float() for each in zip(*data, strict=True)
    )

    def batches(random: Generator) -> Iterator[Tensor]:
        cumulative = importance.double().cumsum(0)
        while True:
            yield torch.searchsorted(
                cumulative, cumulative[-1] * torch.from_numpy(random.random((members, BATCH)))
            )

    def loss_of(model: Ensemble, rows: Tensor) -> Tensor:
        given = model.standardised(features[rows])
        logits = model.logits(given + noise * torch.randn_like(given))
        return -(targets[rows] * logits.log_softmax(2)).sum(2).mean()

    model = seeded(
        lambda: Ensemble(features.mean(0), features.std(0) + 0.01, targets.shape[1], members), run.seed
    )
    plan = Plan(steps, 4e-3, run.seed, decay_share=1, weight_decay=0.15, max_gradient_norm=None)
    train(model, batches, loss_of, plan, checkpoint=run.checkpoint(stage))
    return model


def train_grouping(run: Run, examples: list[Example]) -> Ensemble:
    """First on the pairs that a noisy truth meets, then also on those that a draft's own mistakes lead to."""
    fitted = partial(fit, run, steps=run.steps, noise=GROUPING_NOISE)
    met = [grouping_pairs(example, None, seed) for seed, example in enumerate(examples)]
    draft = fitted("grouping-draft", met, members=1)
    met += [grouping_pairs(example, draft.probabilities, seed) for seed, example in enumerate(examples)]
    return fitted("grouping", met, members=5)


def train_naming(run: Run, examples: list[Example]) -> Ensemble:
    """A part whose role is unknown is at least no bass, so a draft guesses among the other classes."""
    fitted = partial(fit, run, members=4, steps=max(1, run.steps // 2), noise=NAMING_NOISE)
    named = [(role, rows) for each in examples for role, rows in zip(each.roles, each.named, strict=True)]

    def labelled(rows: Floats, targets: Floats, importance: float) -> Labelled:
        every = np.broadcast_to(targets, (len(rows), len(CLASSES)))
        return Labelled(
            rows, every / (every.sum(axis=1, keepdims=True) + 1e-9), np.full(len(rows), importance)
        )

    one_hot = dict(zip(CLASSES, np.eye(len(CLASSES), dtype=np.float32), strict=True))
    known = [labelled(rows, one_hot[role], 1) for role, rows in named if role in one_hot]
    draft = fitted("naming-draft", known)
    unknown = (rows for role, rows in named if role not in one_hot)
    guessed = [labelled(rows, draft.probabilities(rows) * (1 - one_hot["bass"]), 0.5) for rows in unknown]
    return fitted("naming", known + guessed)


def main() -> None:
    run = Run.parse("training.stems", __doc__, songs=40, steps=2500)
    kits = range(FIRST_KIT_SEED, FIRST_KIT_SEED + max(1, round(KIT_SONGS_PER_SONG * run.songs)))
    sources: dict[str, Callable[[], Song]] = {
        each.name: partial(load, each) for each in run.multitrack_folders()
    }
    sources |= {f"synth-{seed}": partial(random_song, seed) for seed in range(run.songs)}
    sources |= {f"kit-{seed}": partial(kit_song, seed) for seed in kits}

    def make(name: str) -> Example:
        return example_of(remixed(sources[name](), zlib.crc32(name.encode())))

    examples = [run.cached(name, partial(make, name)) for name in sources]
    data = run.data(f"Synthesised songs 0 to {run.songs - 1}, and drum-kit songs {kits[0]} to {kits[-1]}")
    provenance = Provenance(run.command, run.seed, data)
    write(train_naming(run, examples), run.out / "stems-naming.onnx", provenance)
    write(train_grouping(run, examples), run.out / "stems-grouping.onnx", provenance)


if __name__ == "__main__":
    main()
