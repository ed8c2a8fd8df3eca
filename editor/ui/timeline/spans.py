"""Find the visible few among thousands of notes, occurrences or sections without a Python loop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from editor.ui.timeline.viewport import Viewport

# Items that start within this many pixels of each other are drawn as one: detail against repaint time.
CROWD_PX = 4
_REMEMBERED = 128


class Stretch(Protocol):
    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...


class SpanIndex:
    def __init__(self, items: Sequence[Stretch]) -> None:
        self.items = items
        bounds = np.array([(item.start, item.end) for item in items], dtype=np.float64).reshape(-1, 2)
        self._order = np.argsort(bounds[:, 0], kind="stable")
        self._starts, self._ends = bounds[self._order].T.copy()
        self._reach = np.maximum.accumulate(self._ends)

    def visible(self, view: Viewport, left: float = 0, right: float = 0) -> Iterator[tuple[int, int, int]]:
        """The index, left x and right x of each item on screen. The first of a crowd stands for it all."""
        first = int(self._reach.searchsorted(view.frame_at(left), "right"))
        last = int(self._starts.searchsorted(view.frame_at(right or view.width)))
        if first >= last:
            return iter(())
        starts = self._starts[first:last]
        crowds = np.floor(starts / (view.frames_per_pixel * CROWD_PX))
        leaders = np.flatnonzero(np.concatenate(([True], crowds[1:] != crowds[:-1])))
        lefts = np.rint(view.xs_of(starts[leaders])).astype(int)
        rights = np.rint(view.xs_of(np.maximum.reduceat(self._ends[first:last], leaders))).astype(int)
        indices = self._order[first + leaders]
        return zip(indices.tolist(), lefts.tolist(), np.maximum(rights, lefts + 1).tolist(), strict=True)

    def at(self, frame: float) -> list[int]:
        """The indices of the items that hold `frame`, earliest first."""
        holding = self._order[(self._starts <= frame) & (frame < self._ends)]
        return [int(index) for index in holding]


_indexes: dict[int, SpanIndex] = {}


def index_of(items: Sequence[Stretch]) -> SpanIndex:
    """Kept by identity: edits share unchanged tuples, and hashing one would visit every item."""
    index = _indexes.pop(id(items), None) or SpanIndex(items)
    _indexes[id(items)] = index
    if len(_indexes) > _REMEMBERED:
        del _indexes[next(iter(_indexes))]
    return index
