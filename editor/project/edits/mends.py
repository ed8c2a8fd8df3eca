"""Mends in a project: which stems can take one, laying them over clips, and taking them away."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from editor.project import tree
from editor.project.model import Clip, Mend, Project, Track
from editor.project.pieces import is_only_a_mend


def receivers(project: Project, donor: Track) -> list[Track]:
    """The other stems of its song that show, but for those that hold it or are held in it."""
    related = {
        donor.id,
        *(t.id for t in (*tree.ancestors(project, donor), *tree.descendants(project, [donor.id]))),
    }
    song, stale = (
        tree.root(project, donor),
        {split.id for _, split in tree.all_splits(project) if split.stale},
    )

    def is_current(track: Track) -> bool:
        return not any(each.split in stale for each in (track, *tree.ancestors(project, track)))

    family = {track.id for track in tree.descendants(project, [song.id])} - related
    shown = tree.shown_tracks(project)
    return (
        [t for t in shown if t.id in family and is_current(t)] if donor in shown and is_current(donor) else []
    )


def likeliest_receiver(project: Project, donor: Track) -> Track | None:
    """What a stem wrongly holds belongs, as a rule, with everything else: in its split's remainder."""
    possible, split = receivers(project, donor), tree.find_split(project, donor.split)
    liked = [tree.remainder_of(project, split), *tree.sisters(project, donor)] if split else []
    return next((track for track in (*liked, *possible) if track in possible), None)


def with_mended_tracks(project: Project, before: Project, mended: Sequence[Track]) -> Project | None:
    """`mended` were made from `before`. None if their clips have been edited since."""
    for track in mended:
        now, then = project.track(track.id), before.track(track.id)
        if now is None or then is None or now.clips != then.clips:
            return None
    clips = {track.id: track.clips for track in mended}
    tracks = (replace(t, clips=clips[t.id]) if t.id in clips else t for t in project.tracks)
    return replace(project, tracks=tuple(tracks))


def with_mend(clip: Clip, mend: Mend) -> Clip:
    """Earlier mends that it hides altogether are let go, so that they are not saved."""
    shown = (
        old
        for old in clip.mends
        if old.once != mend.once
        or old.offset < mend.offset
        or old.end > mend.end
        or old.source == clip.source
    )
    return replace(clip, mends=(*shown, mend))


def has_mends(track: Track) -> bool:
    return any(clip.mends for clip in track.clips)


def without_mends(track: Track) -> Track:
    """As it was before any mend, with its other edits kept."""
    clips = (replace(clip, mends=()) for clip in track.clips if not is_only_a_mend(clip))
    return replace(track, clips=tuple(clips)) if has_mends(track) else track
