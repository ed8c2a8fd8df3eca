"""Edits that bring a run's outputs into the tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dsp.values import Span
from editor.project.edits.mends import without_mends
from editor.project.edits.tree import each_track
from editor.project.following import (
    Change,
    Owners,
    follow,
    followed,
    misfit,
    pieces,
    placements_now,
    with_split,
)
from editor.project.model import Clip, Project, Source, Split, Track
from editor.project.placements import (
    RUN_INPUT,
    origin_of,
    shared,
    shifted,
    span_of,
    take,
    unrolled,
)
from editor.project.tree import ancestors, descendants, find_split, parts_of


def add_split(project: Project, parent_id: str, split: Split, tracks: Sequence[Track]) -> Project:
    """One more alternative. `tracks` are those that its parts name, and get their clips when settled."""
    project = each_track(project, lambda t: replace(t, splits=(*t.splits, split)) if t.id == parent_id else t)
    return _with_tracks(project, parent_id, split, tracks)


def redo_split(project: Project, parent: Track, split: Split, tracks: Sequence[Track]) -> Project:
    """Put `split` in the place of the one with its id. `tracks` are for the parts that are new.

    Every clip of an earlier part, wherever it is by now, plays the new part of that name instead. The clips
    of a part that is no more go, and so does a track that is left with none. Its loops go to `parent`.
    """
    old = find_split(project, split.id)
    assert old
    # What the earlier run never read lay in its last part. The new run has shared it out.
    read = tuple(each for each in old.placements if each.source == RUN_INPUT)
    project = follow(project, old, read)
    placements = placements_now(project, parent, split)
    swap = _Swap(old, split, read, placements)
    above = {parent.id, *(track.id for track in ancestors(project, parent))}
    project = each_track(project, lambda track: track if track.id in above else swap.track(track))
    split = replace(split, placements=placements, groups=old.groups)
    project = _with_tracks(with_split(project, split), parent.id, split, tracks)
    carried_on, begun = Change(swap.inherited, placements), Change((), placements)
    new_ids = {track.id for track in tracks}
    parts = {
        track.id: followed(project, split, track, begun if track.id in new_ids else carried_on)
        for track in parts_of(project, split)
    }
    project = each_track(project, lambda track: parts.get(track.id, track))
    outdated = {part.track_id for part in old.parts} - {part.track_id for part in split.parts}
    gone = {track.id for track in parts.values() if track.id in outdated and not track.clips}
    return _without(project, gone, parent.id)


class _Inheritance(NamedTuple):
    """Over `span` of the timeline, a placement gives way to one whose offsets are `delta` greater."""

    span: Span
    delta: int


class _Swap:
    """From one run's outputs to the next's, which count from other frames if the track has been edited."""

    def __init__(self, old: Split, new: Split, read: Sequence[Clip], placements: Sequence[Clip]) -> None:
        sources = {part.name: part.source for part in new.parts}
        self._sources: dict[Source, Source | None] = {
            part.source: sources.get(part.name) for part in old.parts
        }
        self._split_id, self._read = new.id, read
        self._heirs: list[list[_Inheritance]] = [[] for _ in read]
        self.inherited: list[Clip] = []
        heirs = [each for each in placements if each.source == RUN_INPUT]
        unclaimed, unprovided = [[span_of(each)] for each in heirs], [[span_of(each)] for each in read]
        pairs = (
            (i, j) for i, a in enumerate(read) for j, b in enumerate(heirs) if shared(span_of(a), span_of(b))
        )
        for i, j in sorted(pairs, key=lambda pair: misfit(read[pair[0]], heirs[pair[1]])):
            for span in [piece for each in list(unprovided[i]) for piece in take(unclaimed[j], each)]:
                take(unprovided[i], span)
                self._heirs[i].append(_Inheritance(span, origin_of(read[i]) - origin_of(heirs[j])))
                self.inherited += [piece for piece, _ in pieces(heirs[j], [(span, 0)])]

    def track(self, track: Track) -> Track:
        track = without_mends(track) if track.split == self._split_id else track
        clips, splits = self._clips(track.clips), tuple(map(self._split, track.splits))
        return (
            track
            if (clips, splits) == (track.clips, track.splits)
            else replace(track, clips=clips, splits=splits)
        )

    def _split(self, split: Split) -> Split:
        taken_from = self._clips(split.taken_from, on_timeline=False)
        stale = split.stale or taken_from != split.taken_from
        return replace(split, taken_from=taken_from, placements=self._clips(split.placements), stale=stale)

    def _clips(self, clips: Sequence[Clip], *, on_timeline: bool = True) -> tuple[Clip, ...]:
        owners = Owners(self._read if on_timeline else (), set(self._sources))
        return tuple(
            new
            for clip in clips
            for new in (self._clip(clip, owners) if clip.source in self._sources else [clip])
        )

    def _clip(self, clip: Clip, owners: Owners) -> list[Clip]:
        source = self._sources[clip.source]
        if source is None:
            return []
        clip = replace(clip, mends=())
        if clip.repeat:
            return self._repeat(clip, clip.repeat, owners)
        owned, left = owners.claim(clip)
        places = [
            (span, h.delta) for k, each in owned for h in self._heirs[k] if (span := shared(each, h.span))
        ]
        for placement, heirs in zip(self._read, self._heirs, strict=True):
            shift = origin_of(clip) - origin_of(placement)
            places += [(span, heir.delta) for heir in heirs for span in take(left, shifted(heir.span, shift))]
        # Audio that has left the track since, but that the user kept a copy of, stays as it was.
        kept = min((delta for _, delta in places), default=0) - 1
        return [
            piece if delta == kept else replace(piece, source=source, offset=piece.offset + delta)
            for piece, delta in pieces(clip, [*places, *((span, kept) for span in left)])
        ]

    def _repeat(self, clip: Clip, cycle: Span, owners: Owners) -> list[Clip]:
        first, *more = self._clips([Clip(clip.source, 0, cycle.start, cycle.length)], on_timeline=False)
        if more:
            return [new for each in unrolled(clip) for new in self._clip(each, owners)]
        delta = first.offset - cycle.start
        return [replace(clip, source=first.source, offset=clip.offset + delta, repeat=shifted(cycle, delta))]


def _with_tracks(project: Project, parent_id: str, split: Split, tracks: Sequence[Track]) -> Project:
    placed = (replace(track, parent=parent_id, split=split.id) for track in tracks)
    return replace(project, tracks=(*project.tracks, *placed))


def _without(project: Project, gone: set[str], heir_id: str) -> Project:
    gone = gone | {track.id for track in descendants(project, gone)}
    loops = (
        replace(n, track_id=heir_id) if n.track_id in gone and not n.suggested else n for n in project.loops
    )
    tracks = tuple(track for track in project.tracks if track.id not in gone)
    return replace(project, tracks=tracks, loops=tuple(n for n in loops if n.track_id not in gone))
