"""A song together with the truth about it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dsp.values import Grid, Note, Span
from dsp.work import Audio

Role = Literal["drums", "bass", "chords", "lead", "unknown"]
Repeat = Literal["exact", "rounded", "hits", "free"]
"""How a layer comes round again.

exact: one recording, placed between samples where the tempo asks for it.
rounded: one recording, with each cycle starting on the nearest sample.
hits: a sampler, with each note starting on the nearest sample.
free: oscillators that run on, so that each note starts at a new phase.
"""


@dataclass(frozen=True, eq=False)
class Part:
    """`plays` is where its notes begin; tails ring on. `bars` is its period, if it has a known one."""

    name: str
    audio: Audio
    role: Role = "unknown"
    plays: tuple[Span, ...] = ()
    bars: int | None = None
    repeat: Repeat | None = None
    notes: tuple[Note, ...] = ()

    def plays_in(self, span: Span) -> bool:
        return any(each.start < span.end and span.start < each.end for each in self.plays)


@dataclass(frozen=True, eq=False)
class Song:
    """`bar_lines` include the last bar's end. `mark` is one cycle of a loop that plays alone."""

    name: str
    rate: int
    parts: tuple[Part, ...]
    grid: Grid | None = None
    bar_lines: tuple[float, ...] = ()
    mark: Span | None = None
    pattern_starts: tuple[int, ...] = ()

    @property
    def frames(self) -> int:
        return len(self.parts[0].audio)

    @cached_property
    def mix(self) -> Audio:
        return self.sum_of(self.parts)

    def sum_of(self, parts: Iterable[Part]) -> Audio:
        total = np.zeros(self.parts[0].audio.shape, np.float32)
        for part in parts:
            total += part.audio
        return total

    def with_role(self, role: Role) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.role == role)

    def playing_in(self, span: Span) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.plays_in(span))

    def bars(self, first: int, end: int) -> Span:
        return Span(round(self.bar_lines[first]), round(self.bar_lines[end]))
