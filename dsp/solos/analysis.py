"""One decision for each segment, by the Viterbi algorithm over two states: ensemble and solo.

The window's slider repeats this step alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from dsp.core.viterbi import switching, viterbi
from dsp.errors import InputError
from dsp.values import Curve, Lead, Section, SectionKind

# No evidence counts for more log odds than this, so that a breath does not outweigh a phrase.
SUREST = 8.0
# How far, in log odds, each end of the sensitivity's range moves the threshold.
SENSITIVITY_REACH = 5.0


class Segment(NamedTuple):
    """`evidence` is the mean log odds of a solo, or None for silence.

    `cost` is the price of a change of kind at its start, in log odds times frames. `lead` is who is in
    front, should it be a solo.
    """

    start: int
    end: int
    evidence: float | None
    cost: float
    lead: Lead | None = None


@dataclass(frozen=True)
class SoloAnalysis:
    """A song cut into segments and weighed. `curves` are the measures that led there.

    It has no solo unless some stretch of it gathers the `least_evidence`, in log odds times frames.
    """

    segments: tuple[Segment, ...]
    curves: tuple[Curve, ...] = ()
    least_evidence: float = 0.0

    def sections(self, sensitivity: float) -> tuple[Section, ...]:
        """Sections that cover the song in order. Two solos touch only where the lead changes.

        A higher `sensitivity`, from 0 to 1, only adds solo.
        """
        bias = SENSITIVITY_REACH * (2 * checked_sensitivity(sensitivity) - 1)
        has_solo = _clearest(self.segments, bias) >= self.least_evidence
        sections = []
        for silent, group in groupby(self.segments, lambda each: each.evidence is None):
            run = list(group)
            if silent:
                sections.append(Section(run[0].start, run[-1].end, "silence"))
                continue
            decided = zip(_decide(run, bias) if has_solo else [False] * len(run), run, strict=True)
            for (solo, _), pairs in groupby(decided, lambda pair: (pair[0], pair[0] and pair[1].lead)):
                sections.append(_section([segment for _, segment in pairs], solo))
        return tuple(sections)


def checked_sensitivity(sensitivity: float) -> float:
    if not 0 <= sensitivity <= 1:
        raise InputError(f"Sensitivity must be a number from 0 to 1, not {sensitivity!r}.")
    return sensitivity


def _weight(segment: Segment, bias: float = 0.0) -> float:
    return ((segment.evidence or 0.0) + bias) * (segment.end - segment.start)


def _clearest(segments: Sequence[Segment], bias: float) -> float:
    """The greatest weight of any stretch, by Kadane's algorithm."""
    weights = (_weight(each, bias) for each in segments if each.evidence is not None)
    return max(accumulate(weights, lambda total, weight: max(total, 0) + weight, initial=0.0))


def _decide(run: Sequence[Segment], bias: float) -> list[bool]:
    """Which segments are solo, for the most evidence less the costs of changing."""
    scores = np.array([(0.0, _weight(segment, bias)) for segment in run])
    return [bool(state) for state in viterbi(scores, switching(np.array([segment.cost for segment in run])))]


def _section(segments: Sequence[Segment], solo: bool) -> Section:
    """Its confidence leaves the sensitivity out: a solo that only a high one admits is under a half."""
    start, end = segments[0].start, segments[-1].end
    odds = sum(map(_weight, segments)) / (end - start)
    kind: SectionKind = "solo" if solo else "ensemble"
    confidence = round(1 / (1 + math.exp(-odds if solo else odds)), 3)
    return Section(start, end, kind, confidence, lead=segments[0].lead if solo else None)
