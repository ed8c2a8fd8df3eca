"""Bars that would make a good mark, from an asymmetric self-similarity matrix of the bars' spectrograms.

One bar is contained in another that is at least as loud in every band at every step. A good mark is contained
in many others and has little else in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from dsp.core.arrays import Doubles, Floats
from dsp.rhythm.steps import Steps
from dsp.work import Work

LENGTHS = (1, 2, 4, 8)
# Bars further apart than this are not compared, which keeps the cost in proportion to the song.
REACH = 128
# A loop may sink to this share of its magnitude under a limiter or against another layer's phase.
LEAST_LEVEL = 0.95
# With this share of a stretch missing from another, it counts as half contained.
MISSING = 0.018
# What a plain repeat scores against an occurrence with something to uncover.
PLAIN_REPEAT = 0.15
# Exponents: how much a fuller loop is preferred to a barer one, and a longer to a shorter.
FULLNESS, LONGER = 0.5, 0.25
# Two bars that each explain this much of the other hold the same music.
SAME = 0.85
# Two halves that lack no more than this share of each other are two cycles.
IDENTICAL = 0.01
# The score of a stretch that does not come again at once, against one that does.
UNSTEADY = 0.7
# Exponents: how far bands are levelled, and how far loud cells are held back.
LEVELLING, COMPRESSION = 0.4, 0.85
# Bars under this share of the usual bar's energy are tails and noise.
FAINT = 0.01
LEAST_SCORE = 0.02  # Lower only ranks more stretches that are never suggested.


class Stretch(NamedTuple):
    first: int
    bars: int
    score: float


@dataclass(frozen=True)
class Comparison:
    """Row i, column k compares bar i with bar `i + k - reach`, which may lie outside the song.

    `missing` is the energy of bar i that the other lacks, and `explained` the share of the other in bar i.
    """

    reach: int
    energy: Doubles
    missing: Doubles
    explained: Doubles


def bars_of(steps: Steps, first_step: int, steps_per_bar: int) -> Floats:
    """A row for each whole bar. Bands are partly levelled, so that the bass does not decide alone."""
    table = np.hstack([_levelled(steps.timbre), _levelled(steps.tones)])[first_step:]
    count = len(table) // steps_per_bar
    return table[: count * steps_per_bar].reshape(count, steps_per_bar * table.shape[1])


def likely_marks(bars: Floats, work: Work) -> Iterator[Stretch]:
    """Best first, and each different from those before it."""
    if len(bars) < 2:
        return
    comparison = _compare(bars, work)
    stretches = [each for count in LENGTHS if 2 * count <= len(bars) for each in _rated(comparison, count)]
    taken = np.zeros(len(bars), bool)
    for stretch in sorted(stretches, key=lambda each: (-round(np.log(each.score) * 30), each.first)):
        own = range(stretch.first, stretch.first + stretch.bars)
        if not taken[own].any():
            yield _one_cycle(comparison, stretch)
            for bar in own:
                taken[_same_bars(comparison, bar)] = True


def _levelled(table: Floats) -> Floats:
    usual = np.sqrt(np.mean(np.square(table), axis=0))
    levelled: Floats = (table / (usual + 0.01 * usual.max() + 1e-12) ** LEVELLING) ** COMPRESSION
    levelled /= np.sqrt(np.sum(np.square(levelled)) / len(table)) + 1e-12
    return levelled


def _compare(bars: Floats, work: Work) -> Comparison:
    reach = min(REACH, len(bars) - 1)
    energy = np.einsum("ij,ij->i", bars, bars).astype(np.float64) + 1e-12
    missing = np.repeat(energy[:, None], 2 * reach + 1, axis=1)
    explained = np.zeros_like(missing)

    def compare(bar: int) -> None:
        others = slice(max(0, bar - reach), min(len(bars), bar + reach + 1))
        columns = slice(others.start - bar + reach, others.stop - bar + reach)
        lacking = np.maximum(LEAST_LEVEL * bars[bar] - bars[others], 0)
        shared = np.minimum(bars[bar], bars[others])
        missing[bar, columns] = np.einsum("ij,ij->i", lacking, lacking) / LEAST_LEVEL**2
        explained[bar, columns] = np.einsum("ij,ij->i", shared, shared) / energy[others]

    work.run(compare, range(len(bars)))
    return Comparison(reach, energy, missing, explained)


def _rated(comparison: Comparison, count: int) -> Iterator[Stretch]:
    """Each stretch of `count` bars is scored by what it would take out of the bars around it."""
    reach = comparison.reach
    missing = comparison.missing / comparison.energy[:, None]
    worst = sliding_window_view(missing, count, axis=0).max(axis=-1)
    contained = 1 / (1 + (worst / MISSING) ** 2)
    # The worst bar decides both, or a stretch across a layer's entry would pass for a loop.
    share = sliding_window_view(comparison.explained, count, axis=0).min(axis=-1)
    # A stretch that explains little is contained in anything; one that explains all uncovers nothing.
    use = contained * share**FULLNESS * (PLAIN_REPEAT + (1 - PLAIN_REPEAT) * np.minimum(1, 4 * (1 - share)))
    use[:, max(0, reach - count + 1) : reach + count] = 0
    covered = ndimage.maximum_filter1d(use, count, axis=1, mode="constant").sum(axis=1)
    again = np.maximum(contained[:, reach + count], contained[:, reach - count])
    score = covered * count**LONGER * (UNSTEADY + (1 - UNSTEADY) * again)
    heard = sliding_window_view(comparison.energy, count).min(axis=-1) > FAINT * np.median(comparison.energy)
    for first in np.flatnonzero(heard & (score > LEAST_SCORE)):
        yield Stretch(int(first), count, float(score[first]))


def _one_cycle(comparison: Comparison, stretch: Stretch) -> Stretch:
    """The last of the identical cycles in a stretch: the first may hold the tails of what went before."""
    first, half, reach = stretch.first, stretch.bars // 2, comparison.reach
    early, late = slice(first, first + half), slice(first + half, first + 2 * half)
    missing = comparison.missing[early, reach + half] + comparison.missing[late, reach - half]
    if not half or np.any(missing > IDENTICAL * (comparison.energy[early] + comparison.energy[late])):
        return stretch
    return _one_cycle(comparison, Stretch(first + half, half, stretch.score))


def _same_bars(comparison: Comparison, bar: int) -> list[int]:
    others = bar - comparison.reach + np.flatnonzero(comparison.explained[bar] > SAME)
    back = comparison.explained[others, bar - others + comparison.reach]
    return [bar, *others[back > SAME].tolist()]
