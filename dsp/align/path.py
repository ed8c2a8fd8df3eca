"""The best way through the song, by Viterbi's algorithm.

At each step the path follows one candidate or none. A candidate that is followed may be muted, as a producer
mutes a track while the sequencer runs on. That is more common than a jump within the loop, and costs less.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dsp.values import Span

# In units of evidence. Higher costs bridge more doubt, and overlook shorter rests and shorter parts.
ENTRY_COST = 1.0  # To take up or leave a candidate at the loop's own edge.
JUMP_COST = 5.5  # To take up or leave it anywhere else.
MUTE_COST = 3.0  # To mute or unmute it within a cycle.
EDGE_MUTE_COST = 0.5  # To do so between two cycles.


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
    """The stretches that are over, last first."""

    stretch: Stretch
    before: _Trail | None


@dataclass(slots=True)
class _Lane:
    """The best paths on which a claim now plays (since the step `since`), and on which it is muted."""

    playing: float
    since: int
    played_before: _Trail | None
    muted: float
    muted_before: _Trail | None

    def closed(self, claim: int, step: int) -> _Trail:
        return _Trail(Stretch(claim, Span(self.since, step)), self.played_before)

    def enter(self, step: int, playing: float, muted: float, before: _Trail | None) -> None:
        if playing > self.playing:
            self.playing, self.since, self.played_before = playing, step, before
        if muted > self.muted:
            self.muted, self.muted_before = muted, before


def best_path(claims: Sequence[Claim], *, looping: bool = True) -> list[Stretch]:
    """Unless `looping`, a claim's own ends are no likelier than any other place to start or stop."""
    entry = ENTRY_COST if looping else JUMP_COST
    starting = defaultdict(list)
    for index, claim in enumerate(claims):
        if claim.steps.length > 0:
            starting[claim.steps.start].append(index)
    free, trail = 0.0, None
    lanes: dict[int, _Lane] = {}
    for step in range(max((claim.steps.end for claim in claims), default=0) + 1):
        ended = {index: lanes.pop(index) for index in list(lanes) if claims[index].steps.end == step}
        for cost, some in ((entry, ended), (JUMP_COST, lanes)):
            for index, lane in some.items():
                if lane.playing - cost > free:
                    free, trail = lane.playing - cost, lane.closed(index, step)
                if lane.muted - cost > free:
                    free, trail = lane.muted - cost, lane.muted_before
        for index, lane in lanes.items():
            _switch(lane, index, step, free - JUMP_COST, trail)
        for index in starting.get(step, ()):
            lane = lanes[index] = _Lane(free - entry, step, trail, free - entry, trail)
            follows = claims[index].follows
            if follows is not None and follows in ended:
                last = ended[follows]
                lane.enter(step, last.playing, last.playing - EDGE_MUTE_COST, last.closed(follows, step))
                lane.enter(step, last.muted - EDGE_MUTE_COST, last.muted, last.muted_before)
        for index, lane in lanes.items():
            lane.playing += claims[index].evidence[step - claims[index].steps.start]
    return _unwound(trail)


def _switch(lane: _Lane, claim: int, step: int, jumped: float, trail: _Trail | None) -> None:
    if lane.playing - MUTE_COST > lane.muted:
        lane.muted, lane.muted_before = lane.playing - MUTE_COST, lane.closed(claim, step)
    elif lane.muted - MUTE_COST > lane.playing:
        lane.playing, lane.since, lane.played_before = lane.muted - MUTE_COST, step, lane.muted_before
    if jumped > lane.playing:
        lane.playing, lane.since, lane.played_before = jumped, step, trail


def _unwound(trail: _Trail | None) -> list[Stretch]:
    stretches = []
    while trail is not None:
        stretches.append(trail.stretch)
        trail = trail.before
    return stretches[::-1]
