"""Trains the timbre network on clips that are remixed as it goes. Each song is a clip of 5 MB."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from dsp.core.arrays import AnyArray, Floats
from dsp.core.stft import stft
from dsp.kinds.bands import BANDS, HEARD_BINS, HOP, SIZE, WINDOW, pooled_product
from dsp.kinds.timbre_features import FEATURES, timbre_features
from dsp.values import KINDS
from training.export import Provenance, export
from training.kinds.clips import is_finished_music, render_clips
from training.kinds.layers import muon
from training.kinds.timbre_model import TimbreNetwork
from training.loop import Plan, seeded, train
from training.recipe import Run

CLIPS, HELD_CLIPS, STEPS = 1950, 48, 9000
BATCH, GRAINS = 6, 96
# Making an example costs half as much as learning from it, so each is used about three times.
FRESH, RECENT = 2, 300
FRAMES = (GRAINS + 1) * HOP + SIZE
# The chance that a kind is left out of an example, and that it is taken from another clip.
ABSENT = {"vocals": 0.35, "drums": 0.1, "bass": 0.2, "other": 0.07}
SWAPPED = 0.4
# An error this far under the mix counts as none, so that an absent kind does not outweigh the others.
ERROR_FLOOR = 0.004
# The loss on the roots of the errors keeps quiet bands, such as the cymbals', from being ignored.
ROOT_WEIGHT = 12.0
DRUMS, BASS, OTHER = (KINDS.index(kind) for kind in ("drums", "bass", "other"))


class Batch(NamedTuple):
    """A mask's squared error in a band follows from the powers of the mix and the kind, and their product.

    In a `lumped` example the drums and the bass are in "other".
    """

    features: Tensor
    mix_power: Tensor
    kind_power: Tensor
    product: Tensor
    lumped: Tensor


def batches(
    clips: Sequence[Path], random: Generator, swapped: float = SWAPPED, fresh: int = FRESH
) -> Iterator[Batch]:
    """Each has so many `fresh` examples, and recent ones for the rest ("data echoing")."""
    apart = [clip for clip in clips if not is_finished_music(clip)]
    recent: deque[tuple[AnyArray, ...]] = deque(maxlen=RECENT)
    while True:
        for clip in (clips[int(index)] for index in random.integers(len(clips), size=fresh)):
            recent.appendleft((*_example(random, clip, apart, swapped), np.array(is_finished_music(clip))))
        older = random.integers(len(recent), size=BATCH - fresh).tolist()
        examples = [recent[index] for index in (*range(fresh), *older)]
        yield Batch(*(torch.from_numpy(np.stack(each)) for each in zip(*examples, strict=True)))


def _example(random: Generator, clip: Path, others: Sequence[Path], swapped: float) -> tuple[Floats, ...]:
    stored = np.load(clip, "r")
    start = int(random.integers(stored.shape[-1] - FRAMES))
    spectra = np.zeros((len(KINDS), 2, GRAINS + 2, HEARD_BINS), np.complex64)
    for index, kind in enumerate(KINDS):
        source, first = stored, start
        if random.random() < swapped and (kind == "vocals" or not is_finished_music(clip)):
            source = np.load(others[int(random.integers(len(others)))], "r")
            first = int(random.integers(stored.shape[-1] - FRAMES))
        left, right = source[index, :, first : first + FRAMES].astype(np.float32)
        if random.random() > ABSENT[kind] and left.any():
            width = np.float32(random.choice([0, 0.5, 1, 1.5], p=[0.1, 0.2, 0.55, 0.15]))
            waves = np.stack([left + right, width * (left - right)])
            np.multiply(stft(waves, WINDOW, HOP)[..., :HEARD_BINS], _equaliser(random), out=spectra[index])
    mix = spectra.sum(axis=0)
    # The whole song has an RMS of 1, but a few seconds of it may be louder or much quieter.
    rms = np.sqrt(np.vdot(mix, mix).real / (GRAINS * 0.375 * SIZE**2)) + 1
    gain = np.float32(10 ** (random.triangular(-18, 0, 6) / 20) / rms)
    inner, whole = spectra[..., 1:-1, :], mix[None, :, 1:-1]
    sums = (pooled_product(*pair) * gain**2 for pair in ((whole, whole), (inner, inner), (inner, whole)))
    return timbre_features(mix * gain), *sums


def _equaliser(random: Generator) -> Floats:
    decibels = np.interp(
        np.log(np.arange(HEARD_BINS) + 2), np.linspace(0.7, 7.4, 8), random.normal(0, 2.5, 8)
    )
    return np.asarray(10 ** ((decibels + random.normal(0, 2.5)) / 20), np.float32)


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


def write(model: TimbreNetwork, run: Run, note: str = "") -> None:
    export(
        model,
        run.out / "kinds-timbre.onnx",
        inputs={"features": torch.randn(1, 32, BANDS, len(FEATURES))},
        outputs=["masks"],
        dynamic_axes={"features": {1: "grains"}, "masks": {3: "grains"}},
        provenance=Provenance(run.command, run.seed, f"Clips 0 to {run.songs - 1} of training.music", note),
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
