"""Trains the timbre network on clips that are remixed as it goes. Each song is a clip of 5 MB."""

from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np
import torch
from torch import Tensor

from dsp.kinds.bands import BANDS
from dsp.kinds.timbre_features import FEATURES
from dsp.values import KINDS
from training.export import Provenance, export
from training.kinds.clips import render_clips
from training.kinds.remixing import BATCH, Batch, batches
from training.kinds.timbre_model import TimbreNetwork
from training.layers import muon
from training.loop import Plan, seeded, train
from training.recipe import Run

CLIPS, HELD_CLIPS, STEPS = 2000, 48, 12000
# An error this far under the mix counts as none, so that an absent kind does not outweigh the others.
ERROR_FLOOR = 0.004
# The loss on the roots of the errors keeps quiet bands, such as the cymbals', from being ignored.
ROOT_WEIGHT = 12.0
DRUMS, BASS, OTHER = (KINDS.index(kind) for kind in ("drums", "bass", "other"))


def _errors(model: TimbreNetwork, batch: Batch) -> Tensor:
    """Shape (batch, kinds, mid and side, grains, bands)."""
    masks = model(batch.features)
    if batch.lumped.any():
        moves = torch.eye(len(KINDS)).repeat(len(masks), 1, 1)
        moves[batch.lumped, :, DRUMS] = moves[batch.lumped, :, BASS] = torch.eye(len(KINDS))[OTHER]
        with torch.autocast("cpu", enabled=False):
            masks = (moves @ masks.flatten(2)).view_as(masks)
    errors: Tensor = masks * (masks * batch.mix_power - 2 * batch.product) + batch.kind_power
    return errors


def loss_of(model: TimbreNetwork, batch: Batch) -> Tensor:
    errors, cells = _errors(model, batch), (2, 3, 4)
    decibels = 10 * torch.log10(errors.sum(cells) / (batch.mix_power.sum(cells) + 1) + ERROR_FLOOR)
    roots = (errors + (1e-3 * batch.mix_power + 0.01)).sqrt().sum(cells) / (batch.mix_power + 1).sqrt().sum(
        cells
    )
    return (decibels + ROOT_WEIGHT * roots).mean()


def sdr_of_kinds(held: Sequence[Batch], model: TimbreNetwork) -> dict[str, float]:
    """The mean over the examples in which a kind holds a fiftieth of the mix or more."""
    with torch.autocast("cpu", torch.bfloat16):
        errors = torch.cat([_errors(model, batch).sum((2, 3, 4)) for batch in held])
    energies = torch.cat([batch.kind_power.sum((2, 3, 4)) for batch in held])
    present = energies > 0.02 * energies.sum(1, keepdim=True)
    scores = 10 * torch.log10(energies / errors)
    return {kind: float(scores[present[:, index], index].mean()) for index, kind in enumerate(KINDS)}


def write(model: TimbreNetwork, run: Run) -> None:
    export(
        model,
        run.out / "kinds-timbre.onnx",
        inputs={"features": torch.randn(1, 32, BANDS, len(FEATURES))},
        outputs=["masks"],
        dynamic_axes={"features": {1: "grains"}, "masks": {3: "grains"}},
        provenance=Provenance(run.command, run.seed, f"Clips 0 to {run.songs - 1} of training.music"),
        float16=True,
    )


def main() -> None:
    run = Run.parse("training.kinds.timbre", __doc__, songs=CLIPS, steps=STEPS, multitracks=False)
    model = seeded(TimbreNetwork, run.seed)
    with run.folder() as folder:
        clips = render_clips(folder / "train", range(run.songs), held=False)
        held_clips = render_clips(folder / "held", range(min(run.songs, HELD_CLIPS)), held=True)
        held = list(islice(batches(held_clips, np.random.default_rng(0), swapped=0, fresh=BATCH), 16))
        train(
            model,
            partial(batches, clips),
            loss_of,
            Plan(
                run.steps, 2e-3, run.seed, weight_decay=0.05, ema_decay=0.995, bfloat16=True, report_every=500
            ),
            optimisers=muon,
            validate=partial(sdr_of_kinds, held),
            checkpoint=run.checkpoint("timbre"),
        )
    write(model, run)


if __name__ == "__main__":
    main()
