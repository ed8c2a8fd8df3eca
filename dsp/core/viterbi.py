"""The Viterbi algorithm: the sequence of states with the highest sum of scores, less the costs of moving."""

from array import array
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from dsp.core.arrays import AnyArray, Doubles, Indices

Transition = Callable[[int, Doubles], tuple[Doubles, AnyArray]]
"""Takes a step's number and the totals of the step before. Gives, for each state of this step, the best
total that it can be reached with, and the state which that comes from."""


def viterbi(scores: Iterable[AnyArray], transition: Transition) -> Indices:
    """The best state at each step. `scores` has a row for each step, and rows may differ in length."""
    rows = iter(scores)
    first = next(rows, None)
    if first is None:
        return np.zeros(0, np.intp)
    totals = np.asarray(first, np.float64)
    # One flat array of back-pointers, since an hour of audio has many steps of few states.
    pointers, offsets = array("H"), array("q")
    for step, row in enumerate(rows, 1):
        arrivals, sources = transition(step, totals)
        offsets.append(len(pointers))
        pointers.frombytes(sources.astype(np.uint16, copy=False).tobytes())
        totals = arrivals + row
    path = [int(totals.argmax())]
    for offset in reversed(offsets):
        path.append(pointers[offset + path[-1]])
    return np.array(path[::-1], np.intp)


def switching(jump_cost: float | Doubles, step_cost: float | None = None) -> Transition:
    """Staying is free, and any change costs `jump_cost`, which may have a value for each step.

    With a `step_cost`, moving to a neighbouring state costs only that.
    """

    def transition(step: int, totals: Doubles) -> tuple[Doubles, AnyArray]:
        states, leader = _states(len(totals)), int(totals.argmax())
        jumped = totals[leader] - (jump_cost[step] if isinstance(jump_cost, np.ndarray) else jump_cost)
        arrivals, sources = np.maximum(totals, jumped), np.where(totals >= jumped, states, leader)
        if step_cost is not None:
            stepped = totals - step_cost
            for to, origin in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
                np.copyto(sources[to], states[origin], where=stepped[origin] > arrivals[to])
                np.maximum(arrivals[to], stepped[origin], out=arrivals[to])
        return arrivals, sources

    return transition


@cache
def _states(count: int) -> AnyArray:
    return np.arange(count, dtype=np.uint16)
