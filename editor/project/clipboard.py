"""Copying and pasting a stretch of time or some clips. No audio is copied: clips share their sources."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from dsp.values import Note, Span, joined
from editor.project.edits.clips import common_spans, covered_by, delete_span, lies_within, part_of
from editor.project.edits.repeats import repeating
from editor.project.limits import last_frame
from editor.project.model import Clip, Project, Track, new_id
from editor.project.rendering import rejoined


@dataclass(frozen=True)
class Cutting:
    """What was copied from one track, at the frames where it was. A paste replaces what lies in `covers`."""

    track_id: str
    covers: tuple[Span, ...]
    clips: tuple[Clip, ...]
    notes: tuple[Note, ...]
    plays: tuple[Span, ...]


@dataclass(frozen=True)
class Copied:
    span: Span
    cuttings: tuple[Cutting, ...]

    @property
    def track_ids(self) -> tuple[str, ...]:
        return tuple(cutting.track_id for cutting in self.cuttings)


def copy_span(project: Project, track_ids: Collection[str], span: Span) -> Copied | None:
    """Gaps are copied too. The copy of a loop's cycle is a clip that repeats. None if it holds no audio."""
    is_cycle = any(named.loop.span == span for named in project.loops)
    cuttings = []
    for track in (track for track in project.tracks if track.id in track_ids):
        clips = [
            part_of(clip, part)
            for clip in (rejoined(track.clips) if is_cycle else track.clips)
            for part in common_spans([Span(clip.position, clip.end)], [span])
        ]
        clips = [repeating(clip) if is_cycle and clip.length == span.length else clip for clip in clips]
        cuttings.append(_cutting(track, (span,), clips))
    return Copied(span, tuple(cuttings)) if any(cutting.clips for cutting in cuttings) else None


def copy_clips(project: Project, clip_ids: Collection[str]) -> Copied | None:
    chosen = ((track, [clip for clip in track.clips if clip.id in clip_ids]) for track in project.tracks)
    cuttings = tuple(_cutting(track, covered_by(clips), clips) for track, clips in chosen if clips)
    if not cuttings:
        return None
    start, end = min(c.covers[0].start for c in cuttings), max(c.covers[-1].end for c in cuttings)
    return Copied(Span(start, end), cuttings)


def paste(project: Project, copied: Copied, frame: int, track_ids: Sequence[str] | None = None) -> Project:
    """Each cutting goes into one of `track_ids`, or else its own track, and replaces what is there."""
    if frame < 0 or frame + copied.span.length > last_frame(project.rate):
        return project
    for cutting, track_id in zip(copied.cuttings, track_ids or copied.track_ids, strict=True):
        moved = _shifted(cutting, frame - copied.span.start)
        for span in moved.covers:
            project = delete_span(project, {track_id}, span)
        tracks = (_with_cutting(track, moved) if track.id == track_id else track for track in project.tracks)
        project = replace(project, tracks=tuple(tracks))
    return project


def replaced_by(project: Project, copied: Copied, frame: int, track_ids: Sequence[str]) -> int:
    """The frames of the timeline in which that paste would replace audio."""
    spans = [
        span
        for cutting, track in zip(copied.cuttings, map(project.track, track_ids), strict=True)
        if track
        for span in common_spans(_shifted(cutting, frame - copied.span.start).covers, covered_by(track.clips))
    ]
    return sum(span.length for span in joined(spans))


def pasted_ids(project: Project, copied: Copied, frame: int, track_ids: Sequence[str]) -> tuple[str, ...]:
    """The clips that such a paste has just made."""
    by = frame - copied.span.start
    return tuple(
        clip.id
        for cutting, track in zip(copied.cuttings, map(project.track, track_ids), strict=True)
        if track
        for clip in track.clips
        if lies_within(cutting.covers, clip.position - by, clip.end - by)
    )


def _cutting(track: Track, covers: tuple[Span, ...], clips: Sequence[Clip]) -> Cutting:
    filled = covered_by(clips)
    notes = tuple(note for note in track.notes if lies_within(filled, note.start, note.end))
    return Cutting(track.id, covers, tuple(clips), notes, tuple(common_spans(track.plays, filled)))


def _shifted(cutting: Cutting, by: int) -> Cutting:
    return Cutting(
        cutting.track_id,
        tuple(Span(start + by, end + by) for start, end in cutting.covers),
        tuple(replace(clip, position=clip.position + by, id=new_id()) for clip in cutting.clips),
        tuple(replace(note, start=note.start + by, end=note.end + by) for note in cutting.notes),
        tuple(Span(start + by, end + by) for start, end in cutting.plays),
    )


def _with_cutting(track: Track, cutting: Cutting) -> Track:
    """Notes and the places where it plays go only into the track that they describe."""
    pasted = replace(track, clips=track.clips + cutting.clips)
    if track.id != cutting.track_id:
        return pasted
    kept = [note for note in track.notes if not lies_within(cutting.covers, note.start, note.end)]
    notes = sorted([*kept, *cutting.notes], key=lambda note: note.start)
    return replace(pasted, notes=tuple(notes), plays=joined([*track.plays, *cutting.plays]))
