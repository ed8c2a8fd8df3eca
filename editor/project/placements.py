"""Where the audio that a split was taken from lies in its track now.

A run reads a track's clips as one stretch of audio, and its outputs are as long as that stretch. A placement
is a clip of that audio, whose source is `RUN_INPUT`: give it an output's source instead, and it is that
part's clip. Audio that the run never read is placed as its own clip, and only the last part plays it.
So the parts add up to the track, however its clips have been edited since.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from dsp.values import Span
from editor.project.edits.clips import part_of
from editor.project.model import Clip, Source, new_id
from editor.project.pieces import seams_of, source_frame
from editor.project.rendering import rejoined

RUN_INPUT = Source("0" * 32, 0, 1)


class _Cell(NamedTuple):
    """A stretch of the run's input over which the same clips sounded together."""

    span: Span
    layers: list[Clip]


def as_read(clips: Sequence[Clip]) -> tuple[Clip, ...]:
    """The clips as a run reads them: without the fades that its parts can apply for themselves."""

    def alone(clip: Clip) -> bool:
        return not any(other is not clip and shared(span_of(clip), span_of(other)) for other in clips)

    return tuple(replace(clip, fade_in=0, fade_out=0) if alone(clip) else clip for clip in clips)


def placements_of(clips: Iterable[Clip], taken_from: Sequence[Clip]) -> tuple[Clip, ...]:
    """Mends are left out, since mending keeps every level of the tree in step by itself."""
    cells = _cells(taken_from)
    placed, unread = _recognised(rejoined(replace(clip, mends=()) for clip in clips), cells)
    # A clip that has been made to repeat since the run plays, pass by pass, audio that the run did read.
    read = {clip.source for clip in taken_from if not clip.repeat}
    passes = [each for clip in unread if clip.repeat and clip.source in read for each in unrolled(clip)]
    more, rest = _recognised(passes, cells)
    unread = [clip for clip in unread if not (clip.repeat and clip.source in read)]
    return tuple(rejoined([*placed, *more, *unread, *rest]))


def unrolled(clip: Clip) -> list[Clip]:
    """A plain clip for each pass of a repeat."""
    edges = pairwise([clip.position, *seams_of(clip, span_of(clip)), clip.end])
    return [
        replace(part_of(clip, Span(start, end)), offset=source_frame(clip, start), repeat=None, id=new_id())
        for start, end in edges
    ]


def span_of(clip: Clip) -> Span:
    return Span(clip.position, clip.end)


def origin_of(clip: Clip) -> int:
    """Where on the timeline its source's first frame falls."""
    return clip.position - clip.offset


def shifted(span: Span, frames: int) -> Span:
    return Span(span.start + frames, span.end + frames)


def shared(first: Span, second: Span) -> Span | None:
    span = Span(max(first.start, second.start), min(first.end, second.end))
    return span if span.length > 0 else None


def take(spans: list[Span], wanted: Span) -> list[Span]:
    """Remove from `spans` what they share with `wanted`, and return it."""
    taken = [piece for span in spans if (piece := shared(span, wanted))]
    if taken:
        sides = ((Span(a, min(b, wanted.start)), Span(max(a, wanted.end), b)) for a, b in spans)
        spans[:] = [side for pair in sides for side in pair if side.length > 0]
    return taken


def _cells(taken_from: Sequence[Clip]) -> list[_Cell]:
    """Those with the most layers first, since a lone clip can be recognised in what they leave."""
    edges = sorted({edge for clip in taken_from for edge in span_of(clip)})
    cells = (
        _Cell(Span(a, b), [c for c in taken_from if c.position <= a < c.end]) for a, b in pairwise(edges)
    )
    return sorted((cell for cell in cells if cell.layers), key=lambda cell: -len(cell.layers))


def _recognised(clips: list[Clip], cells: Sequence[_Cell]) -> tuple[list[Clip], list[Clip]]:
    """The placements that these clips make, and what is left of them."""
    placed = []
    for cell in cells:
        while found := _find(clips, cell):
            span, used = found
            placed.append(_placement(clips[used[0]], cell.layers[0], span))
            sides = ((c, side) for c in (clips[k] for k in used) for side in _beside(c, span))
            clips = [c for k, c in enumerate(clips) if k not in used] + [part_of(*side) for side in sides]
    return placed, clips


def _find(clips: Sequence[Clip], cell: _Cell) -> tuple[Span, list[int]] | None:
    """A stretch where all the cell's layers still sound together as they did, and the clips that do so."""

    def playing(layer: Clip) -> list[tuple[int, int]]:
        same = ((k, c) for k, c in enumerate(clips) if (c.source, c.repeat) == (layer.source, layer.repeat))
        return [(index, origin_of(clip) - origin_of(layer)) for index, clip in same]

    def narrowed(span: Span, shift: int, used: list[int]) -> tuple[Span, list[int]] | None:
        if len(used) == len(cell.layers):
            return span, used
        for index, own_shift in playing(cell.layers[len(used)]):
            common = own_shift == shift and index not in used and shared(span, span_of(clips[index]))
            if common and (found := narrowed(common, shift, [*used, index])):
                return found
        return None

    for index, shift in playing(cell.layers[0]):
        span = shared(shifted(cell.span, shift), span_of(clips[index]))
        if span and (found := narrowed(span, shift, [index])):
            return found
    return None


def _placement(clip: Clip, layer: Clip, span: Span) -> Clip:
    """A fade that the run heard is in its outputs already."""
    part = part_of(clip, span)
    return replace(
        part,
        source=RUN_INPUT,
        offset=part.offset + origin_of(layer),
        repeat=None,
        fade_in=0 if clip.fade_in == layer.fade_in else part.fade_in,
        fade_out=0 if clip.fade_out == layer.fade_out else part.fade_out,
    )


def _beside(clip: Clip, span: Span) -> list[Span]:
    left = [span_of(clip)]
    take(left, span)
    return left
