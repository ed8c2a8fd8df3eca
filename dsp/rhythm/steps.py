"""Beat-synchronous features: the sketch averaged over each sequencer step, so that bars line up."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Doubles, Floats, running_sum
from dsp.rhythm.sketch import RATE, TIMBRE_HOP, TONE_HOP, Sketch

PHASES = 96  # More place a beat more finely, from fewer rows each.


@dataclass(frozen=True)
class Steps:
    """Step k begins at `start + k * length` seconds. The tables hold its mean magnitudes."""

    start: float
    length: float
    timbre: Floats
    tones: Floats

    def time(self, step: float) -> float:
        return self.start + step * self.length


def cut_steps(sketch: Sketch, line: float, length: float) -> Steps:
    """All whole steps between the song's leading and trailing silence, given that one begins at `line`."""
    first, last = (row * TIMBRE_HOP / RATE for row in sketch.heard)
    start = line + np.ceil((first - line) / length - 0.25) * length
    edges = start + length * np.arange(max(1, int((last - start) / length + 0.25)) + 1)
    timbre = means_between(sketch.timbre, edges * RATE / TIMBRE_HOP - 0.5)
    return Steps(float(start), length, timbre, means_between(sketch.tones, edges * RATE / TONE_HOP))


def means_between(table: Floats, edges: Doubles) -> Floats:
    """Each band's root mean square between neighbouring `edges`, which may fall between rows."""
    means = np.empty((len(edges) - 1, table.shape[1]), np.float32)
    borders = np.arange(len(table) + 1) - 0.5
    for band, column in enumerate(table.T):
        running = running_sum(np.square(column, dtype=np.float64))
        means[:, band] = np.sqrt(np.maximum(np.diff(np.interp(edges, borders, running)), 0) / np.diff(edges))
    return means


def folded(strength: Doubles, period: float, first_row: int = 0) -> Doubles:
    """The mean of a series of timbre rows at each of `PHASES` phases of a period given in seconds."""
    phases = (first_row + np.arange(len(strength))) * (TIMBRE_HOP / RATE / period) % 1
    slots = np.rint(phases * PHASES).astype(np.intp) % PHASES
    width = max(0.5, 0.5 * PHASES * TIMBRE_HOP / RATE / period)
    sums, counts = (
        ndimage.gaussian_filter1d(np.bincount(slots, weights, PHASES), width, mode="wrap")
        for weights in (strength, np.ones(len(strength)))
    )
    means: Doubles = sums / (counts + 1e-9)
    return means
