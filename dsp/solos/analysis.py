"""One decision for each segment. The window's slider repeats this step alone, so it is plain and quick."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from dsp.errors import InputError
from dsp.values import Curve, Section, SectionKind

# How far, in log odds, each end of the sensitivity's range moves the threshold.
SENSITIVITY_REACH = 3.0


class Segment(NamedTuple):
    """`evidence` is the mean log odds of a solo, or None for silence.

    `cost` is what a change of kind at its start must be paid with, in log odds times frames.
    """

    start: int
    end: int
    evidence: float | None
    cost: float


@dataclass(frozen=True)
class SoloAnalysis:
    """A song cut into segments and weighed. `curves` are the measures that led there."""

    segments: tuple[Segment, ...]
    curves: tuple[Curve, ...] = ()

    def sections(self, sensitivity: float) -> tuple[Section, ...]:
        """Sections that cover the song in order. A higher `sensitivity`, from 0 to 1, only adds solo."""
        bias = SENSITIVITY_REACH * (2 * checked_sensitivity(sensitivity) - 1)
        sections = []
        for silent, group in groupby(self.segments, lambda each: each.evidence is None):
            run = list(group)
            if silent:
                sections.append(Section(run[0].start, run[-1].end, "silence"))
                continue
            for solo, pairs in groupby(zip(_decide(run, bias), run, strict=True), lambda pair: pair[0]):
                sections.append(_section([segment for _, segment in pairs], solo))
        return tuple(sections)


def checked_sensitivity(sensitivity: float) -> float:
    if not 0 <= sensitivity <= 1:
        raise InputError(f"Sensitivity must be a number from 0 to 1, not {sensitivity!r}.")
    return sensitivity


def _weight(segment: Segment, bias: float = 0.0) -> float:
    return ((segment.evidence or 0.0) + bias) * (segment.end - segment.start)


def _decide(run: Sequence[Segment], bias: float) -> list[bool]:
    """Which segments are solo, for the most evidence less the costs of changing: Viterbi for two states."""
    leads, lead = [], 0.0
    for segment in run:
        lead = max(-segment.cost, min(segment.cost, lead)) + _weight(segment, bias)
        leads.append(lead)
    solo = [lead > 0]
    for lead, following in zip(leads[-2::-1], run[:0:-1], strict=True):
        solo.append(lead > -following.cost if solo[-1] else lead > following.cost)
    return solo[::-1]


def _section(segments: Sequence[Segment], solo: bool) -> Section:
    """Its confidence leaves the sensitivity out: a solo that only a high one admits is under a half."""
    start, end = segments[0].start, segments[-1].end
    odds = sum(map(_weight, segments)) / (end - start)
    kind: SectionKind = "solo" if solo else "ensemble"
    return Section(start, end, kind, round(1 / (1 + math.exp(-odds if solo else odds)), 3))
