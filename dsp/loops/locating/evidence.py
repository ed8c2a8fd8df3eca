"""Step by step, how strongly the song speaks for the loop playing at one lag."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsp.loops.locating.survey import HOPS_PER_STEP, Floats, Lens, Survey, survey
from dsp.values import Span
from dsp.work import QUIET, Audio, excerpt

PHASES = 4  # The solo is surveyed at this many offsets within a hop, so that every lag is judged alike.
NEPERS_PER_DB = float(np.log(10) / 20)


@dataclass(frozen=True)
class Solo:
    """One cycle as the search hears it, with a margin on both sides."""

    phases: tuple[Survey, ...]
    audible: tuple[Floats, ...]

    @classmethod
    def of(cls, source: Audio, cycle: Span, lens: Lens) -> Solo:
        margin = 2 * lens.step
        starts = [phase * lens.hop // PHASES - margin for phase in range(PHASES)]
        # Wrapped round, so that what plays before and after the solo is no part of it.
        looped = np.pad(excerpt(source, *cycle), ((2 * margin, 2 * margin), (0, 0)), mode="wrap")
        spans = [Span(2 * margin + start, 3 * margin + cycle.length) for start in starts]
        surveys = [survey(looped, span, lens, QUIET) for span in spans]
        shift = cycle.start - 2 * margin
        phases = tuple(Survey(each.start + shift, each.levels, each.detail, each.white) for each in surveys)
        audible = [lens.audibility(each.levels) for each in phases]
        per_step = float(audible[0].sum(axis=1).mean()) * HOPS_PER_STEP + 1e-9
        return cls(phases, tuple(each / per_step for each in audible))


def measures(song: Survey, solo: Solo, lag: float, steps: Span, lens: Lens) -> Floats:
    """Shape (steps, 6): activity, two correlations, and the shares that are level, short and missing."""
    count = steps.length
    origin = song.start + steps.start * lens.step - lag - solo.phases[0].start
    row, phase = divmod(round(origin * PHASES / lens.hop), PHASES)
    theirs = slice(steps.start * HOPS_PER_STEP, steps.end * HOPS_PER_STEP)
    ours = slice(row, row + count * HOPS_PER_STEP)
    audible = solo.audible[phase][ours].reshape(count, -1)
    activity = audible.sum(axis=1) + 1e-6
    excess = (song.levels[theirs] - solo.phases[phase].levels[ours]).reshape(count, -1) / NEPERS_PER_DB
    shares = [
        _dots(audible, cells) / activity
        for cells in (
            np.maximum(1 - np.abs(excess) / 3, 0),
            np.clip(-excess / 6 - 0.5, 0, 1),
            np.clip(-excess / 8 - 1.25, 0, 1),
        )
    ]
    pattern = _correlations(song.detail[theirs].reshape(count, -1), [solo.phases[phase].detail[ours]])
    # Sampled hits land on whole frames, each up to one frame from the loop's own lag.
    firsts = [round(origin) + offset for offset in (-1, 0, 1)]
    waves = [solo.phases[0].white[first : first + count * lens.step] for first in firsts]
    white = song.white[steps.start * lens.step : steps.end * lens.step]
    return np.stack([activity, _correlations(white.reshape(count, -1), waves), pattern, *shares], axis=1)


def evidence(measured: Floats) -> Floats:
    """Above 0 where the loop seems to play."""
    activity, waveform, pattern, level, short, missing = measured.T
    score = 3 * waveform + 1.0 * pattern + level - 0.5 * short - 2 * missing - 0.3
    return np.asarray(np.minimum(activity, 1.5) * score, np.float32)


def _dots(first: Floats, second: Floats) -> Floats:
    dots: Floats = np.vecdot(first, second)
    return dots


def _correlations(rows: Floats, rivals: list[Floats]) -> Floats:
    """Each row's correlation with the best of the `rivals`, which are nearly equal in energy."""
    shaped = [each.reshape(rows.shape) for each in rivals]
    best = np.max([_dots(rows, each) for each in shaped], axis=0)
    return np.asarray(best / np.sqrt(_dots(rows, rows) * _dots(shaped[0], shaped[0]) + 1e-12), np.float32)
