"""Step by step, how strongly the song speaks for the loop playing at one lag."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dsp.align.survey import DB_PER_NEPER, HOPS_PER_STEP, Floats, Lens, Survey, survey
from dsp.values import Span
from dsp.work import Audio, Work, blocks, excerpt

PHASES = 4  # The solo is surveyed at this many offsets within a hop, so that every lag is judged alike.
LONGEST_WRAPPED_SECONDS = 60
MOST_ACTIVITY = 1.5  # A loud step counts for at most this many ordinary ones.

# The log odds that the loop plays, fitted on tracker modules and synthesised songs.
BIAS = 3.4
FOR_WAVEFORM, TELLING_WAVEFORM = 16, 0.15
FOR_DETAIL = 4.0
FOR_LEVEL, FOR_COVERED, FOR_SHORT, FOR_MISSING = 3.0, -5.2, -6.5, -7.5
SURE = 4.0  # Odds saturate here, since neighbouring steps err together.
# Beyond that, the closer likeness wins among rivals, and a loop in phase is found however quiet.
WAVEFORM_BONUS, DETAIL_BONUS = 2.4, 0.5

# How far the song's bands lie above the loop's, and what that says. Other sounds can only add to a band.
_BIN_DB, _LOWEST_DB = 1.5, -24
_EXCESS_DB = np.arange(_LOWEST_DB, 18.1, _BIN_DB)
_VERDICTS = np.stack(
    [
        np.exp(-0.5 * (_EXCESS_DB / 1.5) ** 2),
        np.clip((_EXCESS_DB - 3) / 6, 0, 1),
        np.clip((-_EXCESS_DB - 3) / 6, 0, 1),
        np.clip((-_EXCESS_DB - 10) / 8, 0, 1),
    ],
    axis=1,
)


@dataclass(frozen=True)
class Solo:
    """One cycle as the search hears it, with a margin on both sides. `audible` sums to 1 in a mean step."""

    phases: tuple[Survey, ...]
    audible: tuple[Floats, ...]

    @classmethod
    def of(cls, source: Audio, cycle: Span, lens: Lens, work: Work) -> Solo:
        margin, shift = 2 * lens.step, 0
        if cycle.length < LONGEST_WRAPPED_SECONDS * lens.rate:
            # Wrapped round, so that what plays before and after the solo is no part of it.
            source = np.pad(excerpt(source, *cycle), ((2 * margin, 2 * margin), (0, 0)), mode="wrap")
            shift = cycle.start - 2 * margin
        phases, audible = [], []
        for phase in range(PHASES):
            span = Span(cycle.start - shift - margin + phase * lens.hop // PHASES, cycle.end - shift + margin)
            part = work.part(phase / PHASES, (phase + 1) / PHASES)
            heard = survey(source, span, lens, part, waveform=phase == 0)
            phases.append(replace(heard, start=heard.start + shift))
            audible.append(_audible(heard.levels, lens, work))
        return cls(tuple(phases), tuple(audible))


def evidence(song: Survey, solo: Solo, lag: float, steps: Span, lens: Lens, *, steady: bool) -> Floats:
    """For each step, above 0 where the loop seems to play. Where the loop is silent nothing can be told."""
    count = steps.length
    origin = song.start + steps.start * lens.step - lag - solo.phases[0].start
    row, phase = divmod(round(origin * PHASES / lens.hop), PHASES)
    theirs = slice(steps.start * HOPS_PER_STEP, steps.end * HOPS_PER_STEP)
    ours = slice(row, row + count * HOPS_PER_STEP)
    excess = song.levels[theirs] - solo.phases[phase].levels[ours]
    activity, (level, covered, short, missing) = _shares(excess, solo.audible[phase][ours], count)
    detail = _correlations(song.detail[theirs], [solo.phases[phase].detail[ours]], count)
    # Sampled hits land on whole frames, each up to one frame from the loop's own lag.
    firsts = [round(origin) + offset for offset in (-1, 0, 1)]
    waves = [solo.phases[0].white[first : first + count * lens.step] for first in firsts]
    waveform = _correlations(song.white[steps.start * lens.step : steps.end * lens.step], waves, count)
    odds = BIAS + FOR_WAVEFORM * waveform.clip(0, TELLING_WAVEFORM) + FOR_DETAIL * detail + FOR_LEVEL * level
    odds += FOR_COVERED * covered + FOR_SHORT * np.sqrt(short) + FOR_MISSING * np.sqrt(missing)
    # Under drift the right lag is in phase only now and then, and so is a wrong one.
    score = np.tanh(odds / SURE) + DETAIL_BONUS * detail + (WAVEFORM_BONUS * waveform if steady else 0)
    return np.asarray(np.minimum(activity, MOST_ACTIVITY) * score, np.float32)


def _audible(levels: Floats, lens: Lens, work: Work) -> Floats:
    audible = work.allocate(levels.shape)
    for block in blocks(0, len(levels), 4096):
        audible[slice(*block)] = lens.audibility(levels[slice(*block)])
    audible /= float(audible.sum(dtype=np.float64)) / len(audible) * HOPS_PER_STEP + 1e-9
    return audible


def _shares(excess: Floats, audible: Floats, count: int) -> tuple[Floats, Floats]:
    """Each step's audible sum, and the share of it that falls under each verdict."""
    size = len(_EXCESS_DB)
    bins = (excess * (DB_PER_NEPER / _BIN_DB) + (0.5 - _LOWEST_DB / _BIN_DB)).clip(0, size - 1)
    cells = bins.astype(np.intp).reshape(count, -1) + size * np.arange(count)[:, None]
    histogram = np.bincount(cells.ravel(), audible.ravel(), size * count).reshape(count, size)
    activity = histogram.sum(axis=1)
    return activity, (histogram.clip(0) @ _VERDICTS).T / (activity + 1e-6)


def _correlations(song: Floats, rivals: list[Floats], count: int) -> Floats:
    """Each step's correlation with the best of the `rivals`, which are nearly equal in energy."""
    rows, shaped = song.reshape(count, -1), [each.reshape(count, -1) for each in rivals]
    best = np.max([np.vecdot(rows, each) for each in shaped], axis=0)
    return np.asarray(best / np.sqrt(np.vecdot(rows, rows) * np.vecdot(shaped[0], shaped[0]) + 1e-12))
