"""A clip as the mixer plays it: its audio with the mends laid over it, repeated, and faded."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.values import Span
from dsp.work import Audio


class MixMend(NamedTuple):
    """`audio` plays from `offset` in place of the clip's own: in every pass of a repeat, or `once`."""

    audio: Audio
    offset: int
    once: bool = False


@dataclass(frozen=True, eq=False)
class MixClip:
    """`length` frames of `audio` from `offset`, played at `position`. All lengths are in frames.

    The user's fades are linear. Those that take the click out of a cut are raised cosines, as is the
    crossfade of `seam` frames between two passes of `repeat`.
    """

    audio: Audio
    position: int
    offset: int
    length: int
    declick_in: int = 0
    declick_out: int = 0
    fade_in: int = 0
    fade_out: int = 0
    repeat: Span | None = None
    seam: int = 0
    mends: tuple[MixMend, ...] = ()

    @property
    def end(self) -> int:
        return self.position + self.length

    @property
    def arrays(self) -> tuple[Audio, ...]:
        return self.audio, *(mend.audio for mend in self.mends)

    @property
    def key(self) -> Hashable:
        """Equal for clips that sound the same, for as long as their arrays live."""
        mends = tuple((id(mend.audio), mend.offset, mend.once) for mend in self.mends)
        return tuple((vars(self) | {"audio": id(self.audio), "mends": mends}).values())

    def is_plain(self, span: Span) -> bool:
        """Whether it fills `span` of the timeline with a slice of its audio, as that is."""
        first = self.position + max(self.declick_in, self.fade_in)
        last = self.end - max(self.declick_out, self.fade_out)
        return first <= span.start and span.end <= last and not self.repeat and not self.mends

    def read(self, start: int, end: int) -> Audio:
        """These frames of the timeline, which lie within it. They must not be written to."""
        first, last = start - self.position, end - self.position
        audio = self.unfaded(self.offset + first, self.offset + last)
        for frames, curve in ((self.declick_in, raised_cosine), (self.fade_in, _straight)):
            if first < frames:
                audio = audio * curve((np.arange(len(audio), dtype=np.float32) + (first + 0.5)) / frames)
        for frames, curve in ((self.declick_out, raised_cosine), (self.fade_out, _straight)):
            if self.length - last < frames:
                left = np.arange(len(audio), dtype=np.float32)[::-1] + (self.length - last + 0.5)
                audio = audio * curve(left / frames)
        return audio

    def unfaded(self, first: int, last: int) -> Audio:
        """Frames counted as `offset` is, and so on through the passes of a repeat."""
        if self.repeat:
            pieces = [self._pass(self.repeat, *each) for each in passes(self.repeat, first, last)]
            audio = np.concatenate([self.audio[:0], *pieces])
        else:
            audio = self._mended(first, last)
        return _laid_over(audio, first, (mend for mend in self.mends if mend.once))

    def _mended(self, first: int, last: int) -> Audio:
        return _laid_over(self.audio[first:last], first, (mend for mend in self.mends if not mend.once))

    def _pass(self, repeat: Span, shift: int, part: Span) -> Audio:
        """The end blends into what precedes the loop, which leaves its attack whole.

        With nothing before the loop, its start blends out of what follows it instead. Either way a loop that
        repeats exactly in its source does not change by a bit.
        """
        audio = self._mended(*part)
        if repeat.start >= self.seam:
            join, zone, other = repeat.end, Span(repeat.end - self.seam, repeat.end), -repeat.length
        elif repeat.end + self.seam <= len(self.audio):
            join, zone, other = repeat.start, Span(repeat.start, repeat.start + self.seam), repeat.length
        else:
            return audio
        first, last = max(part.start, zone.start), min(part.end, zone.end)
        if first >= last or not self.offset < join + shift < self.offset + self.length:
            return audio
        steps = np.abs(np.arange(first - join, last - join, dtype=np.float32) + 0.5) / self.seam
        audio, rows = audio.copy(), slice(first - part.start, last - part.start)
        audio[rows] += (self._mended(first + other, last + other) - audio[rows]) * raised_cosine(1 - steps)
        return audio


def passes(repeat: Span, first: int, last: int) -> Iterator[tuple[int, Span]]:
    """The parts of `repeat` that fill these frames, each with how much later than in its source it plays."""
    for shift in range(
        first - repeat.start - (first - repeat.start) % repeat.length, last - repeat.start, repeat.length
    ):
        yield shift, Span(max(first - shift, repeat.start), min(last - shift, repeat.end))


def raised_cosine(steps: Audio) -> Audio:
    """A fade's gains as a column, for steps that run from 0 to 1."""
    gains: Audio = np.sin(np.pi / 2 * np.clip(steps, 0, 1), dtype=np.float32)[:, None] ** 2
    return gains


def _straight(steps: Audio) -> Audio:
    return np.minimum(steps, 1)[:, None]


def _laid_over(audio: Audio, start: int, mends: Iterable[MixMend]) -> Audio:
    """`audio` itself if no mend touches it, and else a copy."""
    mended = audio
    for mend in mends:
        first, last = max(start, mend.offset), min(start + len(audio), mend.offset + len(mend.audio))
        if first < last:
            mended = audio.copy() if mended is audio else mended
            mended[first - start : last - start] = mend.audio[first - mend.offset : last - mend.offset]
    return mended
