"""Find the visible few among thousands of notes, occurrences or sections."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Protocol

from editor.ui.timeline.viewport import OFF_SCREEN_PX, Viewport

# Items that start within this many pixels of each other are drawn as one: detail against repaint time.
CROWD_PX = 5
_REMEMBERED = 128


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

    def visible(self, view: Viewport, left: float = 0, right: float = 0) -> Iterator[tuple[int, int, int]]:
        """The index, left x and right x of each item on screen. The first of a crowd stands for it all."""
        starts, scale, offset = self._starts, view.frames_per_pixel, view.offset
        first = bisect_right(self._reach, view.frame_at(left))
        last = bisect_left(starts, view.frame_at(right or view.width))
        crowd, furthest = CROWD_PX * scale, view.width + OFF_SCREEN_PX
        while first < last:
            after = bisect_left(starts, (starts[first] // crowd + 1) * crowd, first + 1, last)
            start = max(round(starts[first] / scale) - offset, -OFF_SCREEN_PX)
            end = min(round(self._ends[after - 1] / scale) - offset, furthest)
            yield self._order[first], start, max(end, start + 1)
            first = after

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
