"""Edits of whole tracks."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from dsp.values import joined
from editor.project.edits.names import tidy_name, unique_name
from editor.project.limits import GAINS_DB, HEIGHTS, PANS, clamp
from editor.project.model import Clip, Project, Source, Track, new_id

# Of like lightness on the dark canvas, far apart in hue from their neighbours, and none is the accent.
PALETTE = (
    "#5aa9e6",
    "#ef7f8f",
    "#6fcf97",
    "#b28df2",
    "#e3cf6b",
    "#4fd0cf",
    "#f09468",
    "#8696f5",
    "#a9d164",
    "#e585cf",
    "#9db4c8",
    "#c9a585",
)


def next_colour(project: Project) -> str:
    used = [track.colour.lower() for track in project.tracks]
    return min(PALETTE, key=used.count)


def add_track(
    project: Project,
    name: str,
    source: Source | None = None,
    *,
    position: int = 0,
    colour: str | None = None,
    after: str | None = None,
    **fields: Any,
) -> Project:
    """A track that plays all of `source`, last or below the track `after`. `fields` are a Track's."""
    name = unique_name(tidy_name(name) or "Track", (track.name for track in project.tracks))
    if source and source.frames:
        fields["clips"] = (Clip(source, max(position, 0), 0, source.frames),)
    tracks = list(project.tracks)
    above = project.track(after)
    index = tracks.index(above) + 1 if above else len(tracks)
    tracks.insert(index, Track(name, colour or next_colour(project), **fields))
    return replace(project, tracks=tuple(tracks))


def change_track(project: Project, track_id: str, **changes: Any) -> Project:
    """Set any of a Track's fields. An empty name keeps the old one."""

    def changed(old: Track) -> Track:
        new = replace(old, **changes)
        return replace(
            new,
            name=tidy_name(new.name) or old.name,
            gain_db=clamp(float(new.gain_db), GAINS_DB),
            pan=clamp(float(new.pan), PANS),
            height=clamp(int(new.height), HEIGHTS),
        )

    return replace(project, tracks=tuple(changed(t) if t.id == track_id else t for t in project.tracks))


def reorder_track(project: Project, track_id: str, index: int) -> Project:
    """Make it the track at `index`."""
    track = project.track(track_id)
    if track is None:
        return project
    tracks = [each for each in project.tracks if each is not track]
    tracks.insert(max(index, 0), track)
    return replace(project, tracks=tuple(tracks))


def duplicate_track(project: Project, track_id: str) -> Project:
    track = project.track(track_id)
    if track is None:
        return project
    clips = tuple(replace(clip, id=new_id()) for clip in track.clips)
    copy = replace(track, id=new_id(), clips=clips, recipe=None)
    return add_track(project, **vars(copy), after=track_id)


def delete_tracks(project: Project, track_ids: Collection[str]) -> Project:
    """The loops that were marked in them go too."""
    return replace(
        project,
        tracks=tuple(track for track in project.tracks if track.id not in track_ids),
        loops=tuple(loop for loop in project.loops if loop.track_id not in track_ids),
    )


def merge_tracks(project: Project, track_ids: Collection[str]) -> Project:
    """The topmost takes all their clips, which sum where they overlap.

    It is the audio before the faders that is merged, so parts still add up to their song. A mixer setting
    stays where all the tracks agree on it, and is otherwise reset.
    """
    tracks = [track for track in project.tracks if track.id in track_ids]
    if len(tracks) < 2:
        return project
    top = tracks[0]
    others = (track.name for track in project.tracks if track.id not in track_ids)
    agreed = {
        key: getattr(top, key)
        for key in ("gain_db", "pan", "mute", "live_bass")
        if all(getattr(track, key) == getattr(top, key) for track in tracks)
    }
    merged = Track(
        unique_name(tidy_name(" + ".join(track.name for track in tracks)), others),
        top.colour,
        tuple(clip for track in tracks for clip in track.clips),
        solo=any(track.solo for track in tracks),
        height=top.height,
        view=top.view,
        plays=joined(span for t in tracks for span in t.plays) if all(t.plays for t in tracks) else (),
        notes=tuple(sorted((note for track in tracks for note in track.notes), key=lambda n: n.start)),
        id=top.id,
        **agreed,
    )
    loops = (replace(loop, track_id=top.id) if loop.track_id in track_ids else loop for loop in project.loops)
    kept = (merged if t is top else t for t in project.tracks if t is top or t.id not in track_ids)
    return replace(project, tracks=tuple(kept), loops=tuple(loops))
