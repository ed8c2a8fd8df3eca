"""A long song in passages, each with its own grid. That keeps time and memory in step with its length."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsp.rhythm.finding import find_grid
from dsp.values import Grid, Span
from dsp.work import Audio, Work, blocks

# Longer passages find more repeats, and hold more in memory.
LONGEST_SECONDS, OVERLAP_SECONDS = 330, 0.25


def passages_of(song: Audio, rate: int, grid: Grid | None, work: Work) -> list[tuple[Span, Grid | None]]:
    """Equal spans that overlap a little. Each one's grid counts from its start, and is `grid` if given."""
    count = -(-len(song) // (LONGEST_SECONDS * rate))
    starts = [len(song) * index // count for index in range(count + 1)]
    spans = [Span(start, min(end + _overlap(rate), len(song))) for start, end in pairwise(starts)]
    if grid:
        return [(span, replace(grid, downbeat=grid.downbeat - span.start)) for span in spans]
    return [
        (span, find_grid(song[slice(*span)], rate, work=work.nth(index, count)))
        for index, span in enumerate(spans)
    ]


def fade_into(track: Audio, audio: Audio, span: Span, rate: int) -> None:
    """Adds a passage's `audio`, which is used up, to a song-long track. It fades where passages overlap."""
    fade = np.linspace(0, 1, _overlap(rate), dtype=np.float32)[:, None]
    if span.start > 0:
        audio[: len(fade)] *= fade
    if span.end < len(track):
        audio[-len(fade) :] *= 1 - fade
    for start, end in blocks(0, span.length, 1 << 18):
        track[span.start + start : span.start + end] += audio[start:end]


def _overlap(rate: int) -> int:
    return round(OVERLAP_SECONDS * rate)
