"""Crops of examples, and the waveform error of the masks on them, computed band by band."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from dsp.bass.features import BAND_STARTS, BIN_HZ, HOP, features_of, pooled, spectra_of
from dsp.core.arrays import Floats
from dsp.values import Span
from training.bass.examples import Example
from training.bass.model import BassModel
from training.songs.patches import pick

BATCH, CROP_GRAINS = 4, 96
# Some crops stay without a cancelled kick, since the same weights make the first pass.
CANCELLED_SHARE = 0.55
# Upper partials hold little energy, yet they are most of what is heard of a bass.
EMPHASIS = torch.tensor(np.maximum(BAND_STARTS * BIN_HZ / 200, 1) ** 0.6, dtype=torch.float32)
KICK_WEIGHT = 0.3
# Errors under these floors matter less and less, so that easy crops do not rule.
# The bass's share of the song is added to its floor.
BASS_FLOOR, KICK_FLOOR = 0.03, 0.3


class Batch(NamedTuple):
    """A fit's target and then its inputs make a Gram matrix for each cell: (batch, grains, bands, n, n)."""

    features: Tensor
    mid_gram: Tensor
    side_gram: Tensor
    kick_gram: Tensor
    bass_floor: Tensor
    kick_known: Tensor


def batches(examples: Sequence[Example], random: Generator) -> Iterator[Batch]:
    cancelled = [each for each in examples if each.cancelled is not None]

    def crop() -> list[Floats]:
        cancel = bool(cancelled) and random.random() < CANCELLED_SHARE
        pool = cancelled if cancel else examples
        return _crop(pick(random, pool), random, cancel)

    while True:
        crops = [crop() for _ in range(BATCH)]
        yield Batch(*(torch.from_numpy(np.stack(arrays)) for arrays in zip(*crops, strict=True)))


def loss_of(model: BassModel, batch: Batch) -> Tensor:
    """In decibels over the floors."""
    of_mid, of_side, of_cancelled, kick = model(batch.features)
    bass_error = _error(batch.mid_gram, of_mid, of_cancelled) + _error(batch.side_gram, of_side)
    bass_db = 10 * torch.log10(1 + bass_error / batch.bass_floor)
    kick_db = 10 * torch.log10(1 + _error(batch.kick_gram, kick) / KICK_FLOOR)
    return (bass_db + KICK_WEIGHT * batch.kick_known * kick_db).mean()


def _error(gram: Tensor, *masks: Tensor) -> Tensor:
    """The power of the target less the masked inputs. Autocast would round a matrix product too coarsely."""
    weights = torch.stack([-torch.ones_like(masks[0]), *masks], -1)
    by_band = (weights[..., :, None] * gram * weights[..., None, :]).sum((-2, -1))
    return (by_band * EMPHASIS).sum(2).mean(1)


def _crop(example: Example, random: Generator, cancel: bool) -> list[Floats]:
    """The fields of a `Batch`."""
    frames, grains = CROP_GRAINS * HOP, Span(0, CROP_GRAINS)
    start = random.integers(len(example.song) - frames)
    song, bass, kick, cancelled = (
        np.zeros((frames, 2), np.float32) if audio is None else audio[start:][:frames].astype(np.float32)
        for audio in (example.song, example.bass, example.kick, example.cancelled if cancel else None)
    )

    def gram(side: int, *signals: Floats) -> Floats:
        waves = np.stack(signals, axis=1) @ np.array([1, side], np.float32) / (2 * example.profile.level)
        spectra = spectra_of(waves, grains)
        return pooled((spectra[:, None] * spectra.conj()).real.copy()).transpose(2, 3, 0, 1)

    return [
        features_of(song, cancelled, example.profile, grains),
        gram(1, bass, song - cancelled, cancelled),
        gram(-1, bass, song - cancelled),
        gram(1, kick, song),
        np.array(example.bass_share + BASS_FLOOR, np.float32),
        np.array(example.kick is not None, np.float32),
    ]
