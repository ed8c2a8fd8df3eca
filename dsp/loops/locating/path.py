"""The best way through the song: at each step one candidate plays, or none (Viterbi's algorithm)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dsp.values import Span

# In units of evidence. Higher costs bridge more doubt, and overlook shorter rests and shorter parts.
EDGE_COST = 0.8  # To start or stop at the loop's own edge.
BREAK_COST = 1.6  # To start or stop anywhere else.


@dataclass(frozen=True)
class Claim:
    """A candidate's `evidence` for each of its `steps`. It may carry on from the claim `follows`."""

    steps: Span
    evidence: Sequence[float]
    follows: int | None


class Stretch(NamedTuple):
    claim: int
    steps: Span


class _Trail(NamedTuple):
    """A path's score, and its last stretch. While a claim plays, `end` is not yet known."""

    score: float
    claim: int
    start: int
    end: int
    before: _Trail | None


def best_path(claims: Sequence[Claim]) -> list[Stretch]:
    starting = defaultdict(list)
    for index, claim in enumerate(claims):
        if claim.steps.length > 0:
            starting[claim.steps.start].append(index)
    rest = _Trail(0.0, -1, 0, 0, None)
    live: dict[int, tuple[float, int, _Trail]] = {}
    ended: dict[int | None, _Trail] = {}
    for step in range(max((claim.steps.end for claim in claims), default=0)):
        for index in starting.get(step, ()):
            live[index] = (rest.score - EDGE_COST, step, rest)
            before = ended.get(claims[index].follows)
            if before is not None and before.score > rest.score - EDGE_COST:
                live[index] = (before.score, step, before)
        entry, ended = rest, {}
        for index, (score, start, before) in list(live.items()):
            claim = claims[index]
            if entry.score - BREAK_COST > score:
                score, start, before = entry.score - BREAK_COST, step, entry
            score += claim.evidence[step - claim.steps.start]
            live[index] = (score, start, before)
            cost = BREAK_COST
            if step + 1 == claim.steps.end:
                ended[index], cost = _Trail(score, index, start, step + 1, before), EDGE_COST
                del live[index]
            if score - cost > rest.score:
                rest = _Trail(score - cost, index, start, step + 1, before)
    return _unwound(rest)


def _unwound(trail: _Trail) -> list[Stretch]:
    stretches = []
    while trail.before is not None:
        stretches.append(Stretch(trail.claim, Span(trail.start, trail.end)))
        trail = trail.before
    return stretches[::-1]
