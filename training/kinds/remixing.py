"""Examples for the timbre network, each a new mix of the kinds of some clips."""

from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from dsp.core.arrays import AnyArray, Floats
from dsp.core.resampling import resample
from dsp.core.stft import stft
from dsp.kinds.bands import HEARD_BINS, HOP, RATE, SIZE, WINDOW, pooled_product
from dsp.kinds.timbre_features import timbre_features
from dsp.values import KINDS
from dsp.work import Audio
from training.kinds.clips import is_finished_music
from training.songs.patches import between, pick

BATCH, GRAINS = 6, 96
# Making an example costs half as much as learning from it, so each is used about three times.
FRESH, RECENT = 2, 300
FRAMES = (GRAINS + 1) * HOP + SIZE
# The chances that a kind is left out of an example, that another clip's is layered on it, and that a filter
# sweeps over it.
ABSENT = {"vocals": 0.4, "drums": 0.1, "bass": 0.2, "other": 0.07}
LAYERED = {"vocals": 0.1, "drums": 0.15, "bass": 0, "other": 0.25}
SWEPT = {"vocals": 0.03, "drums": 0.06, "bass": 0.08, "other": 0.2}
# The chance that a kind is taken from another clip.
SWAPPED = 0.4
# Clips play up to this many times faster or slower, which makes new sounds of the same recordings.
FASTEST = 1.22


class Batch(NamedTuple):
    """A mask's squared error in a band follows from the powers of the mix and the kind, and their product.

    In a `lumped` example the drums and the bass are in "other".
    """

    features: Tensor
    mix_power: Tensor
    kind_power: Tensor
    product: Tensor
    lumped: Tensor


class _Excerpt(NamedTuple):
    """`kinds` is a stretch of a clip, which at `speed` fills an example."""

    kinds: AnyArray
    speed: float

    @classmethod
    def of(cls, random: Generator, clip: Path) -> "_Excerpt":
        stored, speed = np.load(clip, "r"), between(random, 1 / FASTEST, FASTEST)
        frames = round(FRAMES * speed) + 4
        start = int(random.integers(stored.shape[-1] - frames))
        return cls(stored[..., start : start + frames], speed)

    def played(self, kind: int) -> Audio:
        return resample(self.kinds[kind].T.astype(np.float32, "C"), self.speed, 1, "MQ")[:FRAMES]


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
    spectra = np.zeros((len(KINDS), 2, GRAINS + 2, HEARD_BINS), np.complex64)
    together = _Excerpt.of(random, clip)
    for index, kind in enumerate(KINDS):
        if random.random() < ABSENT[kind]:
            continue
        free = kind == "vocals" or not is_finished_music(clip)
        excerpt = (
            _Excerpt.of(random, pick(random, others)) if free and random.random() < swapped else together
        )
        audio = excerpt.played(index)
        if free and swapped and random.random() < LAYERED[kind]:
            audio += _Excerpt.of(random, pick(random, others)).played(index) * np.float32(
                between(random, 0.3, 1)
            )
        left, right = audio.T
        width = np.float32(random.choice([0, 0.5, 1, 1.5], p=[0.1, 0.2, 0.55, 0.15]))
        waves = np.stack([left + right, width * (left - right)])
        gains = _equaliser(random) * (_sweep(random) if random.random() < SWEPT[kind] else 1)
        np.multiply(stft(waves, WINDOW, HOP)[..., :HEARD_BINS], gains, out=spectra[index])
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


def _sweep(random: Generator) -> Floats:
    """Shape (grains, bins): a resonant low-pass or high-pass filter whose cutoff moves."""
    angle = np.linspace(0, between(random, 0.5, 30), GRAINS + 2) + random.uniform(0, 2 * np.pi)
    cutoffs = between(random, 300, 3000) * np.exp2(random.uniform(0.5, 2) * np.sin(angle))
    ratio = np.outer(1 / cutoffs, np.arange(HEARD_BINS) * (RATE / SIZE)).astype(np.float32) ** 2
    gains = 1 / np.sqrt((1 - ratio) ** 2 + ratio / np.float32(between(random, 0.5, 9)))
    return np.asarray(gains * ratio if random.random() < 0.25 else gains, np.float32)
