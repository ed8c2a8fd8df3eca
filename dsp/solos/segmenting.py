"""What both methods share: cutting a song at its changes and silences, Otsu's split, and the curves."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsp.core.arrays import Flags, Floats, Indices, runs_of
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.features import SoloFeatures
from dsp.values import Curve, Grid, Span

# A shorter gap is a rest within its section. At the song's ends a shorter one counts.
SILENCE_SECONDS, END_SILENCE_SECONDS = 2.0, 0.5
# A boundary this near a bar line moves to it.
SNAP_BEATS = 1.0


class Piece(NamedTuple):
    frames: Span
    steps: slice
    silent: bool


def cut(changes: Indices, sounding: Flags, frames: int, rate: int, grid: Grid | None) -> list[Piece]:
    """Pieces that cover the song. `changes` are steps."""
    silent = _silences(sounding)
    return [
        Piece(Span(start, end), slice(first, last), bool(silent[first]))
        for (start, first), (end, last) in pairwise(_edges(changes, silent, frames, rate, grid))
    ]


def two_groups(values: Floats) -> tuple[float, float]:
    """The means of the lower and the upper values, split by Otsu's method. There are at least two values."""
    running, counts = np.cumsum(np.sort(values), dtype=np.float64), np.arange(1, len(values))
    lower, upper = running[:-1] / counts, (running[-1] - running[:-1]) / counts[::-1]
    split = int(np.argmax(counts * counts[::-1] * (upper - lower) ** 2))
    return float(lower[split]), float(upper[split])


def between_groups(values: Floats, apart: float) -> tuple[float, float]:
    """The middle of the `two_groups`, and how distinct they are: 1 from `apart` on, and 0 at half of it."""
    lower, upper = two_groups(values)
    return (lower + upper) / 2, float(np.clip(2 * (upper - lower) / apart - 1, 0, 1))


def curves(features: SoloFeatures, sharpness: Floats, rate: int) -> tuple[Curve, ...]:
    """The novelty and the predicted-to-measured error, for the window."""
    hop = STEP_SECONDS * rate
    mismatch = np.sinh(features.averaged(("predicted to measured",)).ravel()) * features.sounding
    return _curve("Novelty", 0, hop, sharpness), _curve("Mismatch", hop / 2, hop, mismatch)


def _silences(sounding: Flags) -> Flags:
    silent = np.zeros_like(sounding)
    for start, end in runs_of(~sounding):
        shortest = END_SILENCE_SECONDS if start == 0 or end == len(sounding) else SILENCE_SECONDS
        silent[start:end] = (end - start) * STEP_SECONDS >= shortest or not sounding.any()
    return silent


def _edges(
    changes: Indices, silent: Flags, frames: int, rate: int, grid: Grid | None
) -> list[tuple[int, int]]:
    """Each edge as a frame and as a step, rising in both. Only changes within the music are snapped."""
    hop = STEP_SECONDS * rate
    fixed = [0, *(np.flatnonzero(np.diff(silent)) + 1).tolist(), len(silent)]
    edges = []
    for first, last in pairwise(fixed):
        start, end = round(first * hop), min(frames, round(last * hop))
        if start < end:
            edges.append((start, first))
        for step in changes[(changes > first) & (changes < last) & ~silent[first]].tolist():
            frame = _snapped(step * hop, rate, grid)
            if edges[-1][0] + 2 * hop < frame < end - 2 * hop:
                edges.append((frame, step))
    return [*edges, (frames, len(silent))]


def _snapped(frame: float, rate: int, grid: Grid | None) -> int:
    if grid and grid.trusted:
        bar = grid.bar_frames(rate)
        line = grid.downbeat + round((frame - grid.downbeat) / bar) * bar
        if abs(line - frame) <= SNAP_BEATS * grid.beat_frames(rate):
            return round(line)
    return round(frame)


def _curve(name: str, start: float, hop: float, values: Floats) -> Curve:
    return Curve(name, start, hop, tuple(values.astype(np.float64).round(3).tolist()))
