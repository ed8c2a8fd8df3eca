"""Where a stem plays, its period from the self-similarity matrix of its bars, and one clean cycle of it."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import TINY, Doubles, Flags, Floats, running_sum, runs_of
from dsp.stems.looped.search import PERIODS
from dsp.stems.timbral.spectrogram import Spectrogram
from dsp.values import Span
from dsp.work import Audio, excerpt

STEPS_IN_BAR = 32
# A stem rests in a bar that has under this share of the energy of its usual one.
RESTING_SHARE = 0.04
# A stem repeats if its cycles differ by less than this share of what moves in it.
MOST_DIFFERENCE = 0.4
# A longer period must cut the difference to this share of a shorter one's.
LONGER_PERIOD = 0.6
# Long enough not to click, and too short to hear as a fade.
SEAM_SECONDS = 0.005


@dataclass(frozen=True)
class Repetition:
    """It comes round every `bars`. The cycle that begins at frame `start` is the most like the others."""

    bars: int
    start: float


def playing_bars(envelope: Floats, lines: Doubles) -> Flags:
    """`lines` are in grains, and include the last bar's end."""
    so_far = running_sum(envelope)
    energy = np.diff(np.interp(lines + 0.5, np.arange(len(so_far)), so_far))
    plays: Flags = energy > RESTING_SHARE * float(energy @ energy / (energy.sum() + TINY)) + TINY
    return plays


def spans_of(plays: Flags, lines: Doubles, frames: int) -> list[Span]:
    edges = np.clip(np.rint(lines), 0, frames).astype(int).tolist()
    return [Span(edges[first], edges[end]) for first, end in runs_of(plays) if edges[first] < edges[end]]


def find_repetition(
    spectrogram: Spectrogram, hop: int, lines: Doubles, plays: Flags, period: int | None = None
) -> Repetition | None:
    """`lines` are in frames. A known `period` is taken on trust."""
    differences = _bar_differences(np.sqrt(spectrogram.power), lines / hop, plays)
    whole = plays & (lines[:-1] > -hop) & (lines[1:] < (len(spectrogram.mid) + 1) * hop)
    best, least = None, np.inf if period else MOST_DIFFERENCE
    for bars in (period,) if period else PERIODS:
        starts = [bar for first, end in runs_of(whole) for bar in range(first, end - bars + 1, bars)]
        if len(starts) < (1 if period else 2):
            continue
        between = np.mean([differences[np.ix_(*[np.add(starts, bar)] * 2)] for bar in range(bars)], axis=0)
        # Against the nearest third of the others, since a layer may have two or three patterns.
        nearest = np.sort(between, axis=1)[:, 1 : 2 + len(starts) // 3]
        typical = nearest.mean(axis=1) if len(starts) > 1 else np.zeros(1)
        in_turn = np.median(np.diagonal(between, 1)) if len(starts) > 1 else 0.0
        if in_turn < least:
            best = Repetition(bars, float(lines[starts[int(typical.argmin())]]))
            least = LONGER_PERIOD * in_turn - 0.01
    return best


def cut_cycle(track: Audio, rate: int, start: float, length: float) -> Audio:
    """Its end fades into what led up to its start, so that it loops without a click and keeps its attack."""
    first, frames = round(start), round(length)
    seam = min(round(SEAM_SECONDS * rate), frames)
    cycle = np.array(excerpt(track, first, first + frames))
    fade = (np.sin(np.linspace(0, np.pi / 2, seam)) ** 2).astype(np.float32)[:, None]
    cycle[frames - seam :] += fade * (excerpt(track, first - seam, first) - cycle[frames - seam :])
    return cycle


def _bar_differences(magnitudes: Floats, lines: Doubles, plays: Flags) -> Floats:
    """(bars, bars): 0 for the same, and about 1 for two that share only the stem's mean spectrum."""
    places = np.interp(np.arange(len(plays) * STEPS_IN_BAR) / STEPS_IN_BAR, np.arange(len(lines)), lines)
    before = np.floor(places).astype(int)
    later = (places - before).astype(np.float32)[:, None]
    steps = (
        magnitudes.take(before, 0, mode="clip") * (1 - later)
        + magnitudes.take(before + 1, 0, mode="clip") * later
    )
    bars = steps.reshape(len(plays), STEPS_IN_BAR, -1)
    if plays.any():
        # Not all of the mean goes, or a held chord would be compared by its flutter.
        bars -= 0.8 * bars[plays].mean(axis=(0, 1))
    flat = bars.reshape(len(plays), -1)
    products = flat @ flat.T
    sizes = np.diag(products)
    differences: Floats = 1 - 2 * products / (sizes[:, None] + sizes + TINY)
    return differences
