"""Find the visible few among thousands of notes, occurrences or sections."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from editor.ui.timeline.viewport import Viewport

# Items that start within this many pixels of each other are drawn as one: detail against repaint time.
CROWD_PX = 5
# Up to this many are quicker to place one by one than with numpy.
_FEW = 24
_REMEMBERED = 128

Places = NDArray[np.intp]
"""(3, items)"""


class Stretch(Protocol):
    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...


class SpanIndex:
    def __init__(self, items: Sequence[Stretch]) -> None:
        self.items = items
        self._order = sorted(range(len(items)), key=lambda index: items[index].start)
        self._starts = [items[index].start for index in self._order]
        self._ends = [items[index].end for index in self._order]
        self._reach = list(accumulate(self._ends, max))
        self._table = tuple(np.array([self._order, self._starts, self._ends], np.float64))
        self._numbers: dict[object, NDArray[np.intp]] = {}

    def places(self, view: Viewport, left: float = 0, right: float = 0) -> Places:
        """The index, left x and right x of each item on screen. The first of a crowd stands for it all."""
        first = bisect_right(self._reach, view.frame_at(left))
        last = bisect_left(self._starts, view.frame_at(right or view.width))
        if last - first > _FEW:
            return self._crowds(view, first, last)
        lefts = [round(view.x_of(start)) for start in self._starts[first:last]]
        rights = [
            max(round(view.x_of(end)), x + 1) for x, end in zip(lefts, self._ends[first:last], strict=True)
        ]
        return np.array((self._order[first:last], lefts, rights), np.intp)

    def visible(self, view: Viewport, left: float = 0, right: float = 0) -> Iterator[tuple[int, int, int]]:
        """The `places`, item by item."""
        return zip(*self.places(view, left, right).tolist(), strict=True)

    def numbers(self, number_of: Callable[[Any], int]) -> NDArray[np.intp]:
        """One for each item. They are kept, so that a crowd can be drawn without visiting its items."""
        if number_of not in self._numbers:
            self._numbers[number_of] = np.fromiter(map(number_of, self.items), np.intp, len(self.items))
        return self._numbers[number_of]

    def _crowds(self, view: Viewport, first: int, last: int) -> Places:
        indices, starts, ends = (row[first:last] for row in self._table)
        crowd = CROWD_PX * view.frames_per_pixel
        lowest = max(self._starts[first], view.frame_at(0)) // crowd
        borders = starts.searchsorted(
            np.arange(lowest, max(self._starts[last - 1] // crowd, lowest) + 2) * crowd
        )
        borders[0], borders[-1] = 0, len(starts)
        firsts = borders[:-1][borders[:-1] < borders[1:]]
        places = np.array((indices[firsts], starts[firsts], np.maximum.reduceat(ends, firsts)))
        np.rint(view.xs_of(places[1:]), out=places[1:])
        np.maximum(places[2], places[1] + 1, out=places[2])
        return places.astype(np.intp)

    def at(self, frame: float) -> list[int]:
        """The indices of the items that hold `frame`, earliest first."""
        near = range(bisect_right(self._reach, frame), bisect_right(self._starts, frame))
        return [self._order[place] for place in near if frame < self._ends[place]]


_indexes: dict[int, SpanIndex] = {}


def index_of(items: Sequence[Stretch]) -> SpanIndex:
    """Kept by identity: edits share unchanged tuples, and hashing one would visit every item."""
    index = _indexes.pop(id(items), None) or SpanIndex(items)
    _indexes[id(items)] = index
    if len(_indexes) > _REMEMBERED:
        del _indexes[next(iter(_indexes))]
    return index
