"""Mends in a project: laying them over clips, and taking them away."""

from __future__ import annotations

from dataclasses import replace

from editor.project.model import Clip, Mend, Track
from editor.project.pieces import is_only_a_mend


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
