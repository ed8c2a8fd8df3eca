"""Trains the solo detector on bands with a soloist put in front, and writes solos.onnx."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from dsp.core.arrays import AnyArray
from dsp.solos.descriptors import ROWS_PER_STEP
from dsp.solos.detector import NETWORK
from training.export import Provenance
from training.layers import muon
from training.loop import Plan, seeded, train
from training.recipe import Run
from training.solos.examples import Example, examples_of
from training.solos.model import SoloModel, write
from training.songs.patches import pick

BATCH, STEPS_HEARD = 12, 36
# Noise on the descriptors, in deviations, keeps it from learning our bands by them.
NOISE = 0.5
# Naming the soloist's note is only taught, never used: it shows the convolutions what to look for.
VOICE_WEIGHT, NOTE_WEIGHT = 0.4, 0.4

Batch = tuple[Tensor, ...]


def batches(examples: Sequence[Example], random: Generator) -> Iterator[Batch]:
    def crop() -> tuple[AnyArray, ...]:
        song = pick(random, examples)
        first = int(random.integers(len(song.solo) - STEPS_HEARD + 1))
        spectrogram = song.spectrogram[first * ROWS_PER_STEP :][: STEPS_HEARD * ROWS_PER_STEP]
        return spectrogram, *(each[first : first + STEPS_HEARD] for each in song[1:])

    while True:
        yield tuple(
            torch.from_numpy(np.stack(each)) for each in zip(*(crop() for _ in range(BATCH)), strict=True)
        )


def loss_of(model: SoloModel, batch: Batch) -> Tensor:
    spectrogram, descriptors, notes, sounding, solo, voice = batch
    # Mostly the same all through a crop, since the network would average other noise away.
    noise = torch.randn_like(descriptors[:, :1]) + 0.5 * torch.randn_like(descriptors)
    odds, scores = model.with_notes(spectrogram.float(), descriptors + NOISE * model.deviation * noise)
    wanted = torch.stack([solo, voice], 2).float()
    weights = torch.stack([sounding.float(), VOICE_WEIGHT * 2 * solo], 2)
    errors = 2 * functional.binary_cross_entropy_with_logits(odds, wanted, weights)
    return errors + NOTE_WEIGHT * functional.cross_entropy(scores.flatten(0, 1), notes.flatten())


def main() -> None:
    run = Run.parse("training.solos", __doc__, songs=720, steps=4000, multitracks=False)
    examples = examples_of(run)
    descriptors = torch.from_numpy(np.concatenate([each.descriptors[each.sounding] for each in examples]))
    model = seeded(lambda: SoloModel(descriptors.mean(0), descriptors.std(0) + 1e-6), run.seed)
    train(
        model,
        partial(batches, examples),
        loss_of,
        Plan(run.steps, 0.006, run.seed, weight_decay=0.05, bfloat16=True),
        optimisers=muon,
        checkpoint=run.checkpoint(NETWORK),
    )
    data = f"{run.songs} songs: our soloists over studio and synthesised bands, and over games' music"
    write(model, run.out / f"{NETWORK}.onnx", Provenance(run.command, run.seed, data))


if __name__ == "__main__":
    main()
