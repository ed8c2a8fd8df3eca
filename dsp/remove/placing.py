"""A template laid out along the song, as a sequencer would play it."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dsp.align.template import Template
from dsp.values import Span, joined
from dsp.work import Audio, excerpt

SINC_REACH = 16  # Taps on each side. More would keep the top octave flatter, and cost time.


class Placed:
    """Where occurrences overlap, the one that starts later takes over."""

    def __init__(self, template: Template, *, between_frames: bool = False) -> None:
        ordered = sorted(
            (each for each in template.occurrences if each.end > each.start), key=lambda each: each.start
        )
        self._source = template.source
        self._between_frames = between_frames
        self._lags = [each.position - template.loop.start for each in ordered]
        self._starts, self._ends = (
            np.array([(each.start, each.end) for each in ordered], int).reshape(-1, 2).T
        )
        self.plays = joined(Span(each.start, each.end) for each in ordered)

    def audio(self, span: Span) -> Audio:
        placed = np.zeros((span.length, self._source.shape[1]), np.float32)
        for index in np.flatnonzero((self._starts < span.end) & (self._ends > span.start)):
            first, last = max(span.start, self._starts[index]), min(span.end, self._ends[index])
            placed[first - span.start : last - span.start] = self._delayed(
                Span(first, last), self._lags[index]
            )
        return placed

    def _delayed(self, span: Span, lag: float) -> Audio:
        whole = round(lag)
        if not self._between_frames or abs(lag - whole) < 1e-3:
            return excerpt(self._source, span.start - whole, span.end - whole)
        wider = excerpt(self._source, span.start - whole - SINC_REACH, span.end - whole + SINC_REACH)
        delayed: Audio = ndimage.convolve1d(wider, _sinc(lag - whole), axis=0)[SINC_REACH:-SINC_REACH]
        return delayed


def _sinc(fraction: float) -> NDArray[np.float64]:
    taps = np.arange(-SINC_REACH, SINC_REACH + 1) - fraction
    return np.asarray(np.sinc(taps) * np.cos(np.pi * taps / (2 * SINC_REACH + 2)) ** 2)
