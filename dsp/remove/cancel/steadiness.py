"""Whether a loop repeats in phase, judged over a whole block.

In one cell, a note at a new phase looks just like a steady note under a lead of the same pitch. But where mix
and mark are equally loud, the rest is mostly absent: a steady loop cancels in nearly all such cells.
"""

from typing import NamedTuple

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.power import triangular_kernel

# Natural logarithms of power ratios: what counts as equally loud, as not cancelled, and as cancelled.
EQUAL = 0.35
FAILED = -1.2
CANCELLED = -5.8
# How many cells to each side are counted. The network sees all three counts, and `certainty` one.
REACHES, CERTAINTY_REACH = (3, 30, 1000), 30
# A band is surely steady below this share of failures, and not at all at twice that; and only with at least
# this share cancelled. Looser values save more notes of a lead in unison, but leave more of a loose loop.
MOST_FAILED = 0.022
LEAST_CANCELLED = 0.5


class LogPowers(NamedTuple):
    """Shape (2, grains, cells), against each cell's total. `residual` is what the fit leaves of the mix."""

    mix: Floats
    mark: Floats
    fitted: Floats
    residual: Floats


class Steadiness(NamedTuple):
    """The shares of equally loud cells near each band that fail and that cancel: shape (reaches, cells)."""

    failed: Floats
    cancelled: Floats

    def certainty(self) -> Floats:
        """For each band: 1 where cancelling alone is surely right, and 0 where it may not be."""
        failed, cancelled = (shares[REACHES.index(CERTAINTY_REACH)] for shares in self)
        sure: Floats = np.clip(np.log2(2 * MOST_FAILED / failed), 0, 1)
        sure *= np.clip(10 * (cancelled - LEAST_CANCELLED), 0, 1)
        return sure


def steadiness_of(powers: LogPowers, loudness: Floats) -> Steadiness:
    """`loudness` is the logarithm of each cell's total against the loop's mean."""
    evenness = np.exp(-np.square(np.minimum(np.abs(powers.mix - powers.mark) / EQUAL, 6)))
    weights = evenness * np.exp(np.maximum(powers.mark + loudness, -30) / 3) * (powers.mark > -7)
    depth = powers.residual - powers.mark
    counts = np.stack([(weights * each).sum(axis=(0, 1)) for each in (1, depth > FAILED, depth < CANCELLED)])
    every, failed, cancelled = np.stack(
        [counts @ triangular_kernel(counts.shape[1], reach) for reach in REACHES], axis=1
    )
    return Steadiness(failed / (every + 1e-3) + 0.003, cancelled / (every + 1e-3) + 0.003)
