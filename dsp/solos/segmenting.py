"""Cutting a song at the peaks of Foote's novelty, and weighing each segment against Otsu's threshold.

The novelty is on Mahalanobis distances, and shows where the sound before differs from the sound after.
"""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Flags, Floats, Indices, runs_of
from dsp.core.peaks import local_maxima
from dsp.solos.analysis import Segment, SoloAnalysis
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.features import LONG, SHORT, SoloFeatures
from dsp.values import Curve, Grid

# The paper's five descriptors, the flatness that it proposes, and what repetition tells.
TIMBRE = (
    "predicted to measured",
    "total mismatch",
    "centroid",
    "skewness",
    "kurtosis",
    "flatness",
    "loudest note is new",
)
# In averaged values. The paper's kernel finds changes of section; the short one places them closely.
KERNELS = (30, 8)
# How far a unit of log odds counts in the distances, beside the descriptors.
ODDS_DISTANCE = 0.7
# No step counts for more log odds than this, so that a breath does not outweigh a phrase.
SUREST = 5.0
# A change of kind costs this many seconds of unit log odds, and this share less at the sharpest boundary.
CHANGE_COST, NOVELTY_DISCOUNT = 6.0, 0.6
# How far the threshold moves to the middle of a song's two kinds of passage, and the most that it moves.
ADAPTATION, FURTHEST_THRESHOLD = 0.6, 1.5
# Two kinds of passage this far apart in log odds count in full; at half of it they are one kind.
DISTINCT = 3.0
# The clearest stretch of this length says whether a song has a solo at all.
PHRASE_SECONDS = 6
# A shorter gap is a rest within its section. At the song's ends a shorter one counts.
SILENCE_SECONDS, END_SILENCE_SECONDS = 2.0, 0.5
# A boundary this near a bar line moves to it.
SNAP_BEATS = 1.0

# Added to the correlations' diagonal, so that descriptors which say the same do not magnify their noise.
RIDGE = 0.1
# In rows. Fewer allows shorter segments, whose mean odds are less sure.
NEAREST_PEAKS = 5


def segmented(
    features: SoloFeatures, odds: Floats, frames: int, rate: int, grid: Grid | None
) -> SoloAnalysis:
    """`odds` are the log odds of a solo at each step of `features`."""
    hop = STEP_SECONDS * rate
    odds = np.clip(odds, -SUREST, SUREST)
    odds = odds - _threshold(ndimage.uniform_filter1d(odds, LONG)[features.sounding])
    rows = np.column_stack([whitened(features.averaged(SHORT, TIMBRE)), ODDS_DISTANCE * odds])
    curves = [np.maximum(novelty(rows, SHORT * kernel), 0) for kernel in KERNELS]
    sharpness = np.mean([curve / (curve.max() + 1e-6) for curve in curves], axis=0)
    silent = _silences(features.sounding)
    edges = _edges(boundaries(sharpness), silent, frames, rate, grid)
    segments = []
    for (start, first), (end, last) in pairwise(edges):
        heard = odds[first:last][features.sounding[first:last]]
        evidence = None if silent[first] else float(heard.sum()) / (last - first)
        cost = CHANGE_COST * rate * (1 - NOVELTY_DISCOUNT * float(sharpness[first]))
        segments.append(Segment(start, end, evidence, cost))
    mismatch = np.sinh(features.averaged(SHORT, ("predicted to measured",)).ravel()) * features.sounding
    shown = (_curve("Novelty", 0, hop, sharpness), _curve("Mismatch", hop / 2, hop, mismatch))
    return SoloAnalysis(tuple(segments), shown)


def _threshold(odds: Floats) -> float:
    """Otsu's split of the song's odds, as far as there are two kinds of passage to split."""
    if len(odds) < 2 * LONG:
        return 0.0
    running, counts = np.cumsum(np.sort(odds), dtype=np.float64), np.arange(1, len(odds))
    lower, upper = running[:-1] / counts, (running[-1] - running[:-1]) / counts[::-1]
    split = int(np.argmax(counts * counts[::-1] * (upper - lower) ** 2))
    distinct = np.clip(2 * (upper[split] - lower[split]) / DISTINCT - 1, 0, 1)
    middle = (lower[split] + upper[split]) / 2
    # The threshold falls only for a song with a clear phrase of solo: any song has a likelier half.
    clearest = ndimage.uniform_filter1d(odds, round(PHRASE_SECONDS / STEP_SECONDS)).max()
    lowest = -np.clip(clearest, 0, FURTHEST_THRESHOLD)
    return float(distinct * np.clip(ADAPTATION * middle, lowest, FURTHEST_THRESHOLD))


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


def whitened(table: Floats) -> Floats:
    """Rows whose Euclidean distances are the Mahalanobis distances of `table`'s rows."""
    scaled = (table - table.mean(axis=0)) / (table.std(axis=0) + 1e-3)
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    return np.asarray(scaled @ (axes / np.sqrt(variances + RIDGE)), np.float32)


def novelty(rows: Floats, kernel: int) -> Floats:
    """A tapered checkerboard, `kernel` rows wide, slid along the diagonal of the distance matrix.

    Value k belongs to the boundary before row k. Only the band of the matrix under the kernel is computed.
    """
    half = kernel // 2
    places = np.arange(2 * half) - half + 0.5
    side = np.sign(places) * np.exp(-2 * (places / half) ** 2)
    padded = np.pad(rows, ((half, half - 1), (0, 0)), mode="symmetric")
    total = np.zeros(len(rows))
    for lag in range(1, 2 * half):
        distances = np.linalg.norm(padded[lag:] - padded[:-lag], axis=1)
        total -= np.correlate(distances, side[lag:] * side[:-lag], mode="valid")
    return np.asarray(total / np.sum(side[half:]) ** 2, np.float32)


def boundaries(curve: Floats) -> Indices:
    """Peaks above the song's own median. Too many do no harm, since like neighbours are joined later."""
    return np.flatnonzero(local_maxima(curve, 2 * NEAREST_PEAKS + 1) & (curve > np.median(curve)))
