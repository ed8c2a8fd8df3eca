"""Edits of the tree: what is heard, what is folded, and keeping every branch in step."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dsp.values import KINDS, Kind
from editor.project.following import follow, placements_now, with_split
from editor.project.limits import GAINS_DB, clamp
from editor.project.model import Clip, Group, Project, Split, Track
from editor.project.tree import ancestors, find_split, group_of, parts_of, splits_by


def hear_split(project: Project, split_id: str) -> Project:
    """Hear its track as its parts, and so on up to the song."""
    split = find_split(project, split_id)
    for track, twin in splits_by(project, split.recipe.id) if split else ():
        project = _changed(project, track.id, chosen=twin.id, whole=False, live_bass="off")
        for below, above in zip([track, *ancestors(project, track)], ancestors(project, track), strict=False):
            project = _changed(project, above.id, chosen=below.split, whole=False, live_bass="off")
    return project


def hear_whole(project: Project, track_id: str) -> Project:
    track = project.track(track_id)
    if track is None:
        return project
    return _changed(hear_split(project, track.split) if track.split else project, track_id, whole=True)


def change_group(project: Project, split_id: str, kind: Kind, **changes: Any) -> Project:
    """Set any of a Group's fields. A solo brings its stems to be heard."""
    split = find_split(project, split_id)
    if split is None:
        return project
    if "gain_db" in changes:
        changes["gain_db"] = clamp(float(changes["gain_db"]), GAINS_DB)
    groups = tuple(replace(group, **changes) if group.kind == kind else group for group in split.groups)
    project = with_split(project, replace(split, groups=groups))
    return hear_split(project, split_id) if changes.get("solo") else project


def unfold_to(project: Project, track_id: str) -> Project:
    """Open every fold that hides the track."""
    track = project.track(track_id)
    for each in [track, *ancestors(project, track)] if track else ():
        if each.split and (group := group_of(project, each)):
            project = change_group(project, each.split, group.kind, folded=False)
        if each.parent:
            project = _changed(project, each.parent, folded=False)
    return project


def settled(project: Project, before: Project | None = None) -> Project:
    """The project with its tree in order and all parts following their tracks.

    Where an edit since `before` changed both a track and its parts, as one over a selection of all tracks
    does, it is the track's change that counts, or the parts would undergo it twice.
    """
    project = tidied(project)
    for track_id, split_id in [(track.id, split.id) for track in project.tracks for split in track.splits]:
        track, split = project.track(track_id), find_split(project, split_id)
        assert track
        assert split
        was = before.track(track_id) if before else None
        untouched = was and was.clips is track.clips and any(each is split for each in was.splits)
        if untouched and len(split.recipe.inputs) == 1:
            continue
        placements = placements_now(project, track, split)
        if _shapes(placements) != _shapes(split.placements):
            project = follow(_as_before(project, before, split) if before else project, split, placements)
    return project


def tidied(project: Project) -> Project:
    """Each track followed by its branch, with no orphan, no empty split, and a group for each shared kind."""
    members: dict[str | None, list[Track]] = defaultdict(list)
    for track in project.tracks:
        members[track.split].append(track)
    tracks, waiting = [], members[None][::-1]
    while waiting:
        track = waiting.pop()
        kept = [_regrouped(split, members[split.id]) for split in track.splits if members[split.id]]
        for split, parts in reversed(kept):
            waiting += [
                part if part.parent == track.id else replace(part, parent=track.id) for part in parts[::-1]
            ]
            members[split.id] = []
        tracks.append(_with_splits(track, tuple(split for split, _ in kept)))
    if len(tracks) == len(project.tracks) and all(
        a is b for a, b in zip(tracks, project.tracks, strict=True)
    ):
        return project
    ids = {track.id for track in tracks}
    return replace(project, tracks=tuple(tracks), loops=tuple(n for n in project.loops if n.track_id in ids))


def each_track(project: Project, change: Callable[[Track], Track]) -> Project:
    return replace(project, tracks=tuple(map(change, project.tracks)))


def _changed(project: Project, track_id: str, **changes: Any) -> Project:
    return each_track(project, lambda track: replace(track, **changes) if track.id == track_id else track)


def _with_splits(track: Track, splits: tuple[Split, ...]) -> Track:
    if track.chosen in [split.id for split in splits] or not (splits or track.chosen):
        return track if splits == track.splits else replace(track, splits=splits)
    if splits:
        return replace(track, splits=splits, chosen=splits[-1].id)
    # It was made low to leave room for its parts.
    return replace(
        track, splits=(), chosen=None, whole=False, folded=False, height=max(track.height, Track.height)
    )


def _regrouped(split: Split, tracks: list[Track]) -> tuple[Split, list[Track]]:
    """The split, and its tracks with each group's side by side. A last member inherits its group's mix."""
    counts, known = Counter(track.kind for track in tracks), {group.kind: group for group in split.groups}
    groups = tuple(known.get(kind, Group(kind)) for kind in KINDS if counts[kind] > 1)
    ids = {track.id for track in tracks}
    parts = tuple(part if part.track_id in ids else replace(part, track_id=None) for part in split.parts)

    def ungrouped(track: Track) -> Track:
        group = known.get(track.kind) if track.kind and counts[track.kind] == 1 else None
        if group is None:
            return track
        gain_db = clamp(track.gain_db + group.gain_db, GAINS_DB)
        return replace(track, mute=track.mute or group.mute, solo=track.solo or group.solo, gain_db=gain_db)

    units = [track.kind or track.id for track in tracks]
    ordered = sorted(map(ungrouped, tracks), key=lambda track: units.index(track.kind or track.id))
    same = (groups, parts) == (split.groups, split.parts)
    return split if same else replace(split, groups=groups, parts=parts), ordered


def _shapes(placements: tuple[Clip, ...]) -> list[Clip]:
    return [replace(placement, id="") for placement in placements]


def _as_before(project: Project, before: Project, split: Split) -> Project:
    """With the split's parts as they were, but for clips that have come from other tracks or gone to them."""
    earlier = find_split(before, split.id)
    if earlier is None or earlier.placements != split.placements:
        return project
    homes_then, homes_now = ({c.id: t.id for t in each.tracks for c in t.clips} for each in (before, project))
    then = {track.id: track for track in parts_of(before, split)}

    def restored(track: Track) -> Track:
        if track.id not in then:
            return track
        stayed = (c for c in then[track.id].clips if homes_now.get(c.id, track.id) == track.id)
        arrived = (c for c in track.clips if homes_then.get(c.id, track.id) != track.id)
        return replace(track, clips=(*stayed, *arrived))

    loops = ((before.loop(n.id) or n) if n.track_id in then else n for n in project.loops)
    return replace(each_track(project, restored), loops=tuple(loops))
