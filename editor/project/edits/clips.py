"""Edits of clips. What is known about a clip's audio (notes, loops, where it plays) moves with it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from dsp.values import Loop, Occurrence, Span, joined
from editor.project.limits import clamp, last_frame
from editor.project.model import Clip, Project, Track, new_id


def find_clips(project: Project, clip_ids: Collection[str]) -> list[Clip]:
    return [clip for track in project.tracks for clip in track.clips if clip.id in clip_ids]


def move_clips(
    project: Project, clip_ids: Collection[str], frames: int, *, to_track: str | None = None
) -> Project:
    """Move or nudge them together by `frames`, as far as the timeline allows, and into `to_track`."""
    clips = find_clips(project, clip_ids)
    if not clips:
        return project
    earliest, latest = min(clip.position for clip in clips), max(clip.end for clip in clips)
    frames = clamp(frames, (-earliest, last_frame(project.rate) - latest))
    target = project.track(to_track)
    if target:
        project = delete_clips(project, {clip.id for clip in clips} - {clip.id for clip in target.clips})
        arriving = tuple(replace(c, position=c.position + frames) for c in clips if c not in target.clips)
    for track in project.tracks:
        project = _move_within(project, track, clip_ids, frames)
    if target:
        tracks = (replace(t, clips=t.clips + arriving) if t.id == to_track else t for t in project.tracks)
        project = replace(project, tracks=tuple(tracks))
    return project


def trim_clip(project: Project, clip_id: str, *, start: int | None = None, end: int | None = None) -> Project:
    """Put its edges at these frames of the timeline, as far as its source reaches. The audio stays put."""

    def trimmed(clip: Clip) -> list[Clip]:
        origin = clip.position - clip.offset
        latest = min(origin + clip.source.frames, last_frame(project.rate))
        last = clip.end if end is None else clamp(end, (clip.position + 1, latest))
        first = clip.position if start is None else clamp(start, (max(origin, 0), last - 1))
        return [part_of(clip, Span(first, last))]

    return _each_clip(project, {clip_id}, trimmed)


def split_clips(project: Project, clip_ids: Collection[str], frame: int) -> Project:
    """The left half keeps the clip's id."""

    def halves(clip: Clip) -> list[Clip]:
        if not clip.position < frame < clip.end:
            return [clip]
        right = replace(part_of(clip, Span(frame, clip.end)), id=new_id())
        return [part_of(clip, Span(clip.position, frame)), right]

    return _each_clip(project, clip_ids, halves)


def duplicate_clips(project: Project, clip_ids: Collection[str], frames: int | None = None) -> Project:
    """Copies `frames` later, or else straight after the originals."""
    clips = find_clips(project, clip_ids)
    if not clips:
        return project
    earliest, latest = min(clip.position for clip in clips), max(clip.end for clip in clips)
    shift = max(latest - earliest if frames is None else frames, -earliest)
    if latest + shift > last_frame(project.rate):
        return project
    return _each_clip(project, clip_ids, lambda c: [c, replace(c, position=c.position + shift, id=new_id())])


def delete_clips(project: Project, clip_ids: Collection[str]) -> Project:
    def without(track: Track) -> Track:
        kept = tuple(clip for clip in track.clips if clip.id not in clip_ids)
        if len(kept) == len(track.clips):
            return track
        left = _covered(kept)
        notes = tuple(note for note in track.notes if _within(left, note.start, note.end))
        return replace(track, clips=kept, notes=notes, plays=joined(_overlaps(track.plays, left)))

    return replace(project, tracks=tuple(map(without, project.tracks)))


def delete_span(project: Project, track_ids: Collection[str], span: Span) -> Project:
    """Leave a gap in these tracks. Nothing moves."""

    def clips(of: Project) -> list[Clip]:
        return [clip for track in of.tracks if track.id in track_ids for clip in track.clips]

    if span.length <= 0:
        return project
    for frame in span:
        project = split_clips(project, {clip.id for clip in clips(project)}, frame)
    return delete_clips(project, {c.id for c in clips(project) if span.start <= c.position < span.end})


def part_of(clip: Clip, span: Span) -> Clip:
    """The clip with its edges at `span` on the timeline."""
    return replace(
        clip, position=span.start, offset=clip.offset + span.start - clip.position, length=span.length
    )


def _each_clip(project: Project, clip_ids: Collection[str], change: Callable[[Clip], list[Clip]]) -> Project:
    def changed(track: Track) -> Track:
        clips = tuple(new for old in track.clips for new in (change(old) if old.id in clip_ids else [old]))
        return track if clips == track.clips else replace(track, clips=clips)

    return replace(project, tracks=tuple(map(changed, project.tracks)))


def _move_within(project: Project, track: Track, clip_ids: Collection[str], frames: int) -> Project:
    moving = _covered(clip for clip in track.clips if clip.id in clip_ids)
    if not moving or not frames:
        return project
    staying = _covered(clip for clip in track.clips if clip.id not in clip_ids)

    def shift(start: float, end: float) -> int:
        return frames if not staying or _within(moving, start, end) else 0

    carried = (Span(start + frames, end + frames) for start, end in _overlaps(track.plays, moving))
    notes = ((note, shift(note.start, note.end)) for note in track.notes)
    moved = replace(
        track,
        clips=tuple(replace(c, position=c.position + frames) if c.id in clip_ids else c for c in track.clips),
        plays=joined([*_overlaps(track.plays, staying), *carried]),
        notes=tuple(replace(note, start=note.start + by, end=note.end + by) for note, by in notes),
    )
    loops = (replace(n, loop=_carried(n.loop, shift)) if n.track_id == track.id else n for n in project.loops)
    return replace(
        project, tracks=tuple(moved if t is track else t for t in project.tracks), loops=tuple(loops)
    )


def _carried(loop: Loop, shift: Callable[[float, float], int]) -> Loop:
    def occurrence(old: Occurrence) -> Occurrence:
        by = shift(old.start, old.end)
        return replace(
            old, position=old.position + by, start=max(old.start + by, 0), end=max(old.end + by, 0)
        )

    return Loop(
        loop.start + shift(*loop.span),
        loop.length,
        loop.occurrences and tuple(sorted(map(occurrence, loop.occurrences), key=lambda each: each.start)),
        tuple(Span(solo.start + shift(*solo), solo.end + shift(*solo)) for solo in loop.further_solos),
    )


def _covered(clips: Iterable[Clip]) -> tuple[Span, ...]:
    return joined(Span(clip.position, clip.end) for clip in clips)


def _within(spans: Sequence[Span], start: float, end: float) -> bool:
    return any(span.start <= (start + end) / 2 < span.end for span in spans)


def _overlaps(these: Sequence[Span], those: Sequence[Span]) -> list[Span]:
    shared = (Span(max(a.start, b.start), min(a.end, b.end)) for a in these for b in those)
    return [span for span in shared if span.length > 0]
