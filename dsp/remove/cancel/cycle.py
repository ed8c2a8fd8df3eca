"""One cycle of a loop, ready to be fitted, and the stretches of the song in which it plays."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.align.cycle_start import exact_start
from dsp.align.template import Template
from dsp.core.delay import fractional_excerpt
from dsp.core.power import energy_of
from dsp.remove.cancel.fitting import context
from dsp.values import Span
from dsp.work import Audio, excerpt

# Occurrences this close are taken to follow one another, and bounds this close to an end to lie on it.
TOUCHING_SECONDS = 0.01


@dataclass(frozen=True)
class Stretch:
    """Song frames `start` to `end` hold the cycle, whose first frame falls on `origin`."""

    start: int
    end: int
    origin: int
    match: float = 1.0


@dataclass(frozen=True)
class Cycle:
    """`audio` is the mark. `before` and `after` continue it as if it were looped. `gain` makes its RMS 1."""

    audio: Audio
    before: Audio
    after: Audio
    gain: float

    def excerpt(self, start: int, end: int) -> Audio:
        length = len(self.audio)
        if 0 <= start <= end <= length:
            return self.audio[start:end]
        audio = excerpt(self.audio, start, end)
        if start < 0:
            audio[:-start] = excerpt(self.before, start + len(self.before), min(end, 0) + len(self.before))
        if end > length:
            audio[length - end :] = excerpt(self.after, max(start - length, 0), end - length)
        return audio


def mark_span(template: Template, rate: int) -> Span:
    """The frames of the source that hold one cycle, with a mark's ends moved to the bar line."""
    start, length = round(template.loop.start), template.loop.length
    if template.in_song:
        start = exact_start(template.source, start, length, rate)
    return Span(start, start + max(1, round(length)))


def looped(audio: Audio, length: float, rate: int) -> Cycle:
    """The cycle that `audio` makes when it repeats every `length` frames."""
    reach = 2 * context(rate)
    ring = np.concatenate([excerpt(audio, len(audio) - reach, len(audio)), excerpt(audio, 0, reach)])
    excess = length - len(audio)
    energy = energy_of(audio)
    gain = float(audio.size / energy) ** 0.5 if energy > 1e-30 else 0.0
    return Cycle(
        audio, fractional_excerpt(ring, excess, reach), fractional_excerpt(ring, reach - excess, reach), gain
    )


def stretches(template: Template, mark: Span, frames: int, rate: int) -> list[Stretch]:
    """The enabled occurrences in order, inside the song and without overlaps: the better match wins."""
    near = TOUCHING_SECONDS * rate
    shift = mark.start - template.loop.start
    placed: list[Stretch] = []
    for occurrence in sorted(template.occurrences, key=lambda occurrence: occurrence.start):
        origin = round(occurrence.position + shift)
        from_first = occurrence.start <= max(occurrence.position, 0) + near
        to_last = occurrence.end >= min(occurrence.position + template.loop.length, frames) - near
        start = max(origin if from_first else max(occurrence.start, origin), 0)
        end = min(origin + mark.length if to_last else min(occurrence.end, origin + mark.length), frames)
        if start < end:
            _append(placed, Stretch(start, end, origin, occurrence.match), near)
    return placed


def _append(placed: list[Stretch], new: Stretch, near: float) -> None:
    while placed and new.start < placed[-1].end + near:
        last = placed[-1]
        if new.start < last.end - near and last.match >= new.match:
            new = replace(new, start=last.end)
            break
        if new.start > last.start + near * (last.match < new.match):
            placed[-1] = replace(last, end=new.start)
            break
        placed.pop()
    if new.start < new.end:
        placed.append(new)
