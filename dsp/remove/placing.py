"""A template laid out along the song, as a sequencer would play it."""

import numpy as np

from dsp.align.template import Template
from dsp.core.delay import fractional_excerpt
from dsp.values import Span
from dsp.work import Audio, excerpt

SINC_REACH = 16  # Short, since the whole song goes through it and only magnitudes are kept.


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
        return fractional_excerpt(self._source, span.start - lag, span.length, reach=SINC_REACH)
