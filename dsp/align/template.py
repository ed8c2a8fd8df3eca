"""A located loop together with the audio that holds it alone."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.core.delay import fractional_excerpt
from dsp.values import Loop, Occurrence, Span, joined
from dsp.work import Audio, excerpt

SINC_REACH = 16  # Short, since the whole song goes through it and only magnitudes are kept.


@dataclass(frozen=True)
class Template:
    """`loop.start` and `loop.length` lie in `source`; the occurrences lie in the song.

    For a mark, `source` is the song itself and `in_song` is true. Otherwise it is a reference that
    has been brought to the song's rate, speed, channels, polarity and level.
    """

    source: Audio
    loop: Loop
    in_song: bool = True

    @property
    def occurrences(self) -> list[Occurrence]:
        return [occurrence for occurrence in self.loop.occurrences or () if occurrence.enabled]

    @property
    def repeats(self) -> list[Occurrence]:
        """The enabled occurrences, but for the mark itself."""
        return [
            each for each in self.occurrences if not self.in_song or abs(each.position - self.loop.start) > 1
        ]

    @property
    def plays(self) -> tuple[Span, ...]:
        return joined(Span(each.start, each.end) for each in self.occurrences)

    def within(self, rest: Audio) -> "Template":
        """With its mark read from `rest`, which is the song without some other loops."""
        return replace(self, source=rest) if self.in_song else self


class Placed:
    """A template laid out as a sequencer would play it. Of two occurrences, the later takes over."""

    def __init__(self, template: Template, *, between_frames: bool = False) -> None:
        ordered = sorted(template.occurrences, key=lambda each: each.start)
        self._source, self._between_frames = template.source, between_frames
        self._lags = [each.position - template.loop.start for each in ordered]
        self._starts = np.array([each.start for each in ordered], int)
        self._ends = np.array([each.end for each in ordered], int)

    def audio(self, span: Span) -> Audio:
        placed = np.zeros((span.length, self._source.shape[1]), np.float32)
        firsts, lasts = np.maximum(self._starts, span.start), np.minimum(self._ends, span.end)
        for index in np.flatnonzero(firsts < lasts):
            first, last, lag = firsts[index], lasts[index], self._lags[index]
            if self._between_frames and abs(lag - round(lag)) >= 1e-3:
                piece = fractional_excerpt(self._source, first - lag, last - first, reach=SINC_REACH)
            else:
                piece = excerpt(self._source, first - round(lag), last - round(lag))
            placed[first - span.start : last - span.start] = piece
        return placed
