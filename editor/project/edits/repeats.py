"""Edits that make a clip repeat. Its notes, and the places where it plays, repeat with it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from dsp.values import Span, joined
from editor.project.edits.clips import common_spans, each_clip, find_clips, reach_of, trim_clip
from editor.project.limits import SHORTEST_REPEAT
from editor.project.model import Clip, Project, Track
from editor.project.pieces import seams_of, source_frame


def repeating(clip: Clip) -> Clip:
    """The same sound, as one pass of a loop. A clip that is too short for that stays as it is."""
    if clip.repeat or clip.length < SHORTEST_REPEAT:
        return clip
    mends = tuple(replace(mend, once=False) for mend in clip.mends)
    return replace(clip, repeat=Span(clip.offset, clip.offset + clip.length), mends=mends)


def start_repeating(project: Project, clip_ids: Collection[str]) -> Project:
    return each_clip(project, clip_ids, lambda clip: [repeating(clip)])


def stop_repeating(project: Project, clip_ids: Collection[str]) -> Project:
    """Each is cut back to its first pass, with the mends that were made in that."""

    def plain(clip: Clip) -> list[Clip]:
        if not clip.repeat:
            return [clip]
        offset = source_frame(clip, clip.position)
        lasting = (mend for mend in clip.mends if not mend.once)
        single = (
            replace(mend, offset=mend.offset + offset - clip.offset, once=False)
            for mend in clip.mends
            if mend.once and mend.offset < clip.offset + clip.length and mend.end > clip.offset
        )
        return [replace(clip, offset=offset, repeat=None, mends=(*lasting, *single))]

    for clip in find_clips(project, clip_ids):
        for seam in seams_of(clip, Span(clip.position, clip.end))[:1]:
            project = trim_clip(project, clip.id, end=seam)
    return each_clip(project, clip_ids, plain)


def extend_clip(
    project: Project, clip_id: str, *, start: int | None = None, end: int | None = None
) -> Project:
    """Trim it or draw it out. Where its audio ends before `end`, it starts to repeat."""
    for clip in find_clips(project, {clip_id}):
        latest = reach_of(clip, project.rate).end
        if not clip.repeat and end is not None and end > latest:
            project = start_repeating(trim_clip(project, clip_id, end=latest), {clip_id})
        [before] = find_clips(project, {clip_id})
        project = trim_clip(project, clip_id, start=start, end=end)
        [after] = find_clips(project, {clip_id})
        if after.repeat:
            tracks = (_repeat_findings(t, before, after) if after in t.clips else t for t in project.tracks)
            project = replace(project, tracks=tuple(tracks))
    return project


def _repeat_findings(track: Track, before: Clip, after: Clip) -> Track:
    """What is known of the clip's first pass replaces whatever was known where it has grown."""
    assert after.repeat
    period = after.repeat.length
    sides = Span(after.position, before.position), Span(before.end, after.end)
    grown = [side for side in sides if side.length > 0]
    if not grown or not (track.notes or track.plays):
        return track
    known = Span(before.position, min(before.end, before.position + period))
    shifts = range((after.position - known.start) // period * period, after.end - known.start, period)

    def is_new(frame: int) -> bool:
        return any(side.start <= frame < side.end for side in grown)

    cycle = [note for note in track.notes if known.start <= note.start < known.end]
    notes = [note for note in track.notes if not is_new(note.start)] + [
        replace(note, start=note.start + by, end=min(note.end, known.end) + by)
        for by in shifts
        for note in cycle
        if is_new(note.start + by)
    ]
    copies = [Span(a + by, b + by) for a, b in common_spans(track.plays, [known]) for by in shifts]
    last = max((span.end for span in track.plays), default=0)
    elsewhere = Span(0, after.position), Span(before.position, before.end), Span(after.end, last)
    return replace(
        track,
        notes=tuple(sorted(notes, key=lambda note: note.start)),
        plays=joined([*common_spans(track.plays, elsewhere), *common_spans(copies, grown)]),
    )
