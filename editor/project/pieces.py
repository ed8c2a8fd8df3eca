"""Which audio a clip plays where, once its mends and its repeat are taken into account."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from dsp.values import Note, Span
from editor.audio.clips import passes
from editor.project.model import Clip, Mend, Source

_END = attrgetter("end")


class Piece(NamedTuple):
    """From `start` to `end`, `source` plays with its first frame at `origin`."""

    start: int
    end: int
    source: Source
    origin: int


def pieces_of(clip: Clip, span: Span) -> list[Piece]:
    """In order and without gaps, over `span` of the timeline."""
    origin = clip.position - clip.offset
    first, last = span.start - origin, span.end - origin
    lasting = [mend for mend in clip.mends if not mend.once]
    pieces = []
    for shift, part in passes(clip.repeat, first, last) if clip.repeat else [(0, Span(first, last))]:
        at = origin + shift
        pieces += _covered([Piece(part.start + at, part.end + at, clip.source, at)], lasting, at)
    return _covered(pieces, (mend for mend in clip.mends if mend.once), origin)


def is_only_a_mend(clip: Clip) -> bool:
    """Audio that was moved to where its track had no clip to take it is its own first mend."""
    return bool(clip.mends) and clip.mends[0].source == clip.source


def mended_spans(clip: Clip, span: Span) -> list[Span]:
    pieces = pieces_of(clip, span) if clip.mends else ()
    own = None if is_only_a_mend(clip) else clip.source
    return [Span(piece.start, piece.end) for piece in pieces if piece.source != own]


def seams_of(clip: Clip, span: Span) -> range:
    """Where a repeat starts again, strictly inside both the clip and `span` of the timeline."""
    if not clip.repeat:
        return range(0)
    after = max(span.start, clip.position) + 1
    first = after + (clip.position - clip.offset + clip.repeat.start - after) % clip.repeat.length
    return range(first, min(span.end, clip.end), clip.repeat.length)


def source_frame(clip: Clip, frame: int) -> int:
    """The frame of its source that plays at `frame` of the timeline."""
    counted = frame - clip.position + clip.offset
    return clip.repeat.start + (counted - clip.repeat.start) % clip.repeat.length if clip.repeat else counted


def notes_on_timeline(notes: Collection[Note], clips: Iterable[Clip]) -> list[Note]:
    """From frames of the clips' source, once for each time that a clip plays the note's middle."""
    return [
        _shifted(note, piece.origin)
        for piece in _unmended(clips)
        for note in notes
        if piece.start <= piece.origin + (note.start + note.end) / 2 < piece.end
    ]


def notes_in_source(notes: Collection[Note], clips: Iterable[Clip]) -> set[Note]:
    """The reverse of `notes_on_timeline`."""
    return {
        _shifted(note, -piece.origin)
        for piece in _unmended(clips)
        for note in notes
        if piece.start <= (note.start + note.end) / 2 < piece.end
    }


def in_order(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(sorted(notes, key=lambda note: (note.start, note.pitch, note.end)))


def _shifted(note: Note, frames: int) -> Note:
    return replace(note, start=note.start + frames, end=note.end + frames)


def _unmended(clips: Iterable[Clip]) -> Iterator[Piece]:
    for clip in clips:
        yield from pieces_of(replace(clip, mends=()), Span(clip.position, clip.end))


def _covered(pieces: list[Piece], mends: Iterable[Mend], origin: int) -> list[Piece]:
    for mend in mends if pieces else ():
        start, end = max(origin + mend.offset, pieces[0].start), min(origin + mend.end, pieces[-1].end)
        if start < end:
            first, last = bisect_right(pieces, start, key=_END), bisect_left(pieces, end, key=_END)
            cut = (
                pieces[first]._replace(end=start),
                Piece(start, end, mend.source, origin + mend.offset),
                pieces[last]._replace(start=end),
            )
            pieces[first : last + 1] = [piece for piece in cut if piece.start < piece.end]
    return pieces
