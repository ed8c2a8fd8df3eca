"""The error of the blended estimate, in decibels under the rest of each example."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from dsp.remove.cancel.scales import Scale, cells_of
from training.cancelling.examples import FEATURE_STEP, REST_POWER, Example
from training.cancelling.model import CancellingModel

CROPS_PER_STEP = 4
CROP_SHARE = 3 / 7
# Errors under this share of the rest's power no longer count.
GOOD_ENOUGH = 10**-4.2
# Energy says little about hats and air, so the error with its highs lifted counts this much besides.
TREBLE_WEIGHT = 0.2
# How far one crop moves the running mean of its example's error.
FRESHNESS = 0.3


class Batch(NamedTuple):
    """Crops of the examples with these `numbers`. `Example` has the shapes, less the first axis."""

    numbers: list[int]
    features: Tensor
    prior_error: Tensor
    moves: Tensor


def batches(examples: Sequence[Example], scale: Scale, random: Generator) -> Iterator[Batch]:
    crop = int(scale.grains * CROP_SHARE)
    while True:
        numbers = random.choice(len(examples), min(CROPS_PER_STEP, len(examples)), replace=False).tolist()
        firsts = random.integers(examples[0].features.shape[1] - crop + 1, size=len(numbers))
        yield _batch(examples, numbers, [slice(first, first + crop) for first in firsts])


class Loss:
    """The logarithm of each whole example's error, of which a crop is the freshest sample.

    The logarithm of the crop's own error would let its quiet moments rule.
    """

    def __init__(self, scale: Scale) -> None:
        self._scale = scale
        self._running: dict[int, Tensor] = {}
        lift = torch.tensor(np.minimum(cells_of(scale, scale.size // 2 + 1).heights * 8, 1) ** 2).float()
        self._emphases = torch.stack([torch.ones_like(lift), lift], 1)

    def __call__(self, model: CancellingModel, batch: Batch) -> Tensor:
        errors = _shares_of_rest(_error(model, batch), self._scale) @ self._emphases
        for number, error in zip(batch.numbers, errors.detach(), strict=True):
            self._running[number] = self._running.get(number, error).lerp(error, FRESHNESS)
        running = torch.stack([self._running[number] for number in batch.numbers])
        # This has the running mean's value and the crop's gradient.
        level = running + (errors - errors.detach()) + GOOD_ENOUGH * torch.tensor([1, 0.1])
        return (10 * level.log10() @ torch.tensor([1, TREBLE_WEIGHT])).mean()


def mean_sdrs(model: CancellingModel, examples: Sequence[Example], scale: Scale) -> dict[str, float]:
    """The residual's SDR before and after this pass."""
    shares = []
    for number in range(len(examples)):
        batch = _batch(examples, [number], [slice(None)])
        errors = (batch.prior_error, _error(model, batch))
        shares.append([float(_shares_of_rest(error, scale).sum()) + GOOD_ENOUGH for error in errors])
    before, after = -10 * np.log10(shares).mean(axis=0)
    return {"held-out SDR before": before, "after": after}


def _batch(examples: Sequence[Example], numbers: list[int], crops: list[slice]) -> Batch:
    cut = [[array[..., grains, :] for array in examples[n]] for n, grains in zip(numbers, crops, strict=True)]
    features, prior_error, moves = (
        torch.from_numpy(np.stack(each)).float() for each in zip(*cut, strict=True)
    )
    return Batch(numbers, features * FEATURE_STEP, prior_error, moves)


def _error(model: CancellingModel, batch: Batch) -> Tensor:
    shares: Tensor = model(batch.features)
    return batch.prior_error - (shares[:, :, None] * batch.moves).sum(1)


def _shares_of_rest(error: Tensor, scale: Scale) -> Tensor:
    """(batch, cells): the error's power, over that of the whole rest."""
    return error.square().sum((1, 2)).mean(1) / (REST_POWER * scale.size)
