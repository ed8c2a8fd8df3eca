"""The arrangement as a DAW sees it, which each DAW's format then only has to spell out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsp.values import Grid, Section, Span
from editor.export.sounds import sections_within
from editor.export.text import printable
from editor.project.edits.grid import DEFAULT_GRID
from editor.project.model import Project, Track


@dataclass(frozen=True)
class Lane:
    """A track as one stem, in `file` beside the project. `regions` are the parts of it that clips cover."""

    name: str
    colour: str
    file: str
    channels: int
    regions: tuple[Span, ...]
    gain: float
    pan: float
    mute: bool
    solo: bool


@dataclass(frozen=True)
class Arrangement:
    """Stems are `frames` long and start at `lead_in`, which puts the song's bar lines on the DAW's.

    Regions and sections are counted from the start of the stems.
    """

    name: str
    rate: int
    frames: int
    lead_in: int
    grid: Grid
    lanes: tuple[Lane, ...]
    sections: tuple[Section, ...]


def arrange(project: Project, name: str, span: Span, lanes: Sequence[Lane]) -> Arrangement:
    lead_in = 0
    if project.grid:
        # Half a frame of slack, or a bar line a hair after the start would cost a whole bar of silence.
        lead_in = round(
            (span.start - project.grid.downbeat + 0.5) % project.grid.bar_frames(project.rate) - 0.5
        )
    sections = tuple(sections_within(project, span))
    grid = replace(project.grid or DEFAULT_GRID, downbeat=0.0)
    return Arrangement(printable(name), project.rate, span.length, lead_in, grid, tuple(lanes), sections)


def lane(track: Track, span: Span, file: str, channels: int) -> Lane:
    gain, mute = 10 ** (track.gain_db / 20), track.mute and not track.solo
    regions = _regions(track, span)
    return Lane(
        printable(track.name), track.colour, file, channels, regions, gain, track.pan, mute, track.solo
    )


def _regions(track: Track, span: Span) -> tuple[Span, ...]:
    """Clips that overlap become one region, since the stem already holds their sum."""
    regions: list[Span] = []
    for clip in sorted(track.clips, key=lambda each: each.position):
        start, end = max(clip.position - span.start, 0), min(clip.end, span.end) - span.start
        if regions and start < regions[-1].end:
            regions[-1] = Span(regions[-1].start, max(regions[-1].end, end))
        elif start < end:
            regions.append(Span(start, end))
    return tuple(regions)
