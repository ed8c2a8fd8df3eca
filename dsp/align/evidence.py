"""The evidence, step by step, that the loop plays at one lag: logistic regression on six clues."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dsp.align.features import DB_PER_NEPER, HOPS_PER_STEP, Analyser, Features, extract_features
from dsp.core.arrays import Floats
from dsp.values import Span
from dsp.work import Audio, Work, blocks, excerpt

PHASES = 4  # The mark is analysed at this many offsets within a hop, so that every lag is judged alike.
LONGEST_WRAPPED_SECONDS = 60  # Wrapping copies the mark, so a longer one is read in place.
MOST_ACTIVITY = 1.5  # A loud step counts for at most this many ordinary ones.


class Clues(NamedTuple):
    """A value for each step. The first two are correlations, of the whitened waveform and of the detail.

    The others are shares of the loop's audible bands. In the song these are `equal` in level, `covered` by
    something louder, `weak` or `missing`. Other sounds can only add to a band, so the last two count against.
    """

    waveform: Floats
    detail: Floats
    equal: Floats
    covered: Floats
    weak: Floats
    missing: Floats


# In log odds, as `python -m training.constants.alignment` fits them.
BIAS = 1.92
WEIGHTS = {"waveform": 5.2, "detail": 4.07, "equal": 6.91, "covered": -0.84, "weak": -9.45, "missing": -6.18}
# Added to those. A missed occurrence leaves the whole loop in the song, while cancelling spares a false one.
MISS_COST = 1.0
SURE_WAVEFORM = 0.15  # A higher correlation of the waveform makes it no surer that the loop plays.
SURE = 4.0  # Log odds saturate here, since neighbouring steps err together.
# Beyond that the closer correlation wins among candidates, and a loop in phase is found however quiet.
WAVEFORM_BONUS, DETAIL_BONUS = 2.4, 0.5

# A histogram of the song's band levels over the loop's, and how far each bin counts for each share.
_BIN_DB, _LOWEST_DB = 1.5, -24
_EXCESS_DB = np.arange(_LOWEST_DB, 18.1, _BIN_DB)
_MEMBERSHIPS = np.stack(
    [
        np.exp(-0.5 * (_EXCESS_DB / 1.5) ** 2),
        np.clip((_EXCESS_DB - 3) / 6, 0, 1),
        np.clip((-_EXCESS_DB - 3) / 6, 0, 1),
        np.clip((-_EXCESS_DB - 10) / 8, 0, 1),
    ],
    axis=1,
)


@dataclass(frozen=True)
class MarkFeatures:
    """One cycle's features, with a margin on both sides. `audible` sums to 1 in a mean step."""

    phases: tuple[Features, ...]
    audible: tuple[Floats, ...]

    @classmethod
    def of(cls, source: Audio, cycle: Span, analyser: Analyser, work: Work) -> MarkFeatures:
        margin, shift = 2 * analyser.step, 0
        if cycle.length < LONGEST_WRAPPED_SECONDS * analyser.rate:
            # Wrapped round, so that what plays before and after the mark is no part of it.
            source = np.pad(excerpt(source, *cycle), ((2 * margin, 2 * margin), (0, 0)), mode="wrap")
            shift = cycle.start - 2 * margin
        phases, audible = [], []
        for phase in range(PHASES):
            first = cycle.start - shift - margin + phase * analyser.hop // PHASES
            span = Span(first, cycle.end - shift + margin)
            features = extract_features(source, span, analyser, work.nth(phase, PHASES), waveform=phase == 0)
            phases.append(replace(features, start=features.start + shift))
            audible.append(_audible(features.levels, analyser, work))
        return cls(tuple(phases), tuple(audible))


def evidence(clues: Clues, activity: Floats, *, steady: bool) -> Floats:
    """For each step, above 0 where the loop seems to play. Where the loop is silent nothing can be told."""
    odds = BIAS + sum(WEIGHTS[name] * values for name, values in regressors(clues)._asdict().items())
    odds += MISS_COST
    # Under drift the right lag is in phase only now and then, and so is a wrong one.
    bonus = DETAIL_BONUS * clues.detail + (WAVEFORM_BONUS * clues.waveform if steady else 0)
    return np.asarray(np.minimum(activity, MOST_ACTIVITY) * (np.tanh(odds / SURE) + bonus), np.float32)


def regressors(clues: Clues) -> Clues:
    """What `WEIGHTS` multiply."""
    waveform = clues.waveform.clip(0, SURE_WAVEFORM)
    return clues._replace(waveform=waveform, weak=np.sqrt(clues.weak), missing=np.sqrt(clues.missing))


def step_clues(
    song: Features, mark: MarkFeatures, lag: float, steps: Span, analyser: Analyser
) -> tuple[Clues, Floats]:
    """The clues, and how much of the loop is audible in each step: 1 in a mean one."""
    count = steps.length
    origin = song.start + steps.start * analyser.step - lag - mark.phases[0].start
    row, phase = divmod(round(origin * PHASES / analyser.hop), PHASES)
    in_song = slice(steps.start * HOPS_PER_STEP, steps.end * HOPS_PER_STEP)
    in_mark = slice(row, row + count * HOPS_PER_STEP)
    excess = song.levels[in_song] - mark.phases[phase].levels[in_mark]
    activity, shares = _shares(excess, mark.audible[phase][in_mark], count)
    detail = _correlations(song.detail[in_song], [mark.phases[phase].detail[in_mark]], count)
    # Sampled hits land on whole frames, each up to one frame from the loop's own lag.
    firsts = [round(origin) + offset for offset in (-1, 0, 1)]
    waves = [mark.phases[0].whitened[first : first + count * analyser.step] for first in firsts]
    heard = song.whitened[steps.start * analyser.step : steps.end * analyser.step]
    return Clues(_correlations(heard, waves, count), detail, *shares), activity


def _audible(levels: Floats, analyser: Analyser, work: Work) -> Floats:
    audible = work.allocate(levels.shape)
    for block in blocks(0, len(levels), 4096):
        audible[slice(*block)] = analyser.audibility(levels[slice(*block)])
    audible /= float(audible.sum(dtype=np.float64)) / len(audible) * HOPS_PER_STEP + 1e-9
    return audible


def _shares(excess: Floats, audible: Floats, count: int) -> tuple[Floats, Floats]:
    """Each step's audible sum, and the share of it that is equal, covered, weak and missing."""
    size = len(_EXCESS_DB)
    bins = (excess * (DB_PER_NEPER / _BIN_DB) + (0.5 - _LOWEST_DB / _BIN_DB)).clip(0, size - 1)
    cells = bins.astype(np.intp).reshape(count, -1) + size * np.arange(count)[:, None]
    histogram = np.bincount(cells.ravel(), audible.ravel(), size * count).reshape(count, size)
    activity = histogram.sum(axis=1)
    return activity, (histogram.clip(0) @ _MEMBERSHIPS).T / (activity + 1e-6)


def _correlations(song: Floats, versions: list[Floats], count: int) -> Floats:
    """Each step's correlation with the best of the `versions`, which are nearly equal in energy."""
    rows, shaped = song.reshape(count, -1), [each.reshape(count, -1) for each in versions]
    best = np.max([np.vecdot(rows, each) for each in shaped], axis=0)
    return np.asarray(best / np.sqrt(np.vecdot(rows, rows) * np.vecdot(shaped[0], shaped[0]) + 1e-12))
