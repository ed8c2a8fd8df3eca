"""Placing a version 1 project's results in the tree, so that it sounds as it did.

Version 1 had a flat list, in which a result named its recipe and its input was simply muted.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isclose
from typing import NamedTuple

from dsp.values import Kind, Span, joined
from editor.project.edits.tree import each_track, tidied
from editor.project.following import placements_now, with_split
from editor.project.limits import GAINS_DB, PANS, clamp
from editor.project.model import Clip, Part, Project, Recipe, Source, Split, Track
from editor.project.placements import origin_of, shared, shifted, span_of
from editor.project.tree import all_splits, audible_tracks, descendants, flattened, parts_of

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("Drums", "Kick", "Snare", "Hats", "Percussion"), "drums"),
    "Bass": "bass",
}


class Origin(NamedTuple):
    """`output` is which of the recipe's results a track is."""

    recipe: Recipe | None
    output: str


def kind_by_name(name: str) -> Kind:
    """Of a stem as the first release named them: Kick, Bass 2, Pad."""
    return _KINDS.get(name.rstrip("0123456789 "), "other")


def upgraded(flat: Project, origins: Sequence[Origin]) -> Project:
    """`origins` go with the project's tracks. Results that cannot sound the same in the tree stay outside."""
    project = _grown(flat, _with_merged(flat, dict(zip((t.id for t in flat.tracks), origins, strict=True))))
    heard = {track.id for track in audible_tracks(flat)}
    for track in project.tracks:
        project = _decided(project, track.id, heard)
    for track, split in all_splits(project):
        project = with_split(project, replace(split, placements=placements_now(project, track, split)))
    project = each_track(project, lambda track: _relative(track, flat.track(track.parent)))
    return project if _sounds_alike(flat, project) else flat


def _with_merged(flat: Project, origins: dict[str, Origin]) -> dict[str, Origin]:
    """A merge forgot its recipe, but left its stems' names, and audio as long as that of its neighbours."""
    for index, track in enumerate(flat.tracks):
        sources = _sources(track)
        if origins[track.id].recipe is None and 1 < len(sources) == len(track.name.split(" + ")):
            for other in sorted(flat.tracks, key=lambda each: abs(flat.tracks.index(each) - index - 0.25)):
                recipe = origins[other.id].recipe
                alike = {source.frames for source in (*sources, *_sources(other))} == {sources[0].frames}
                if recipe and alike and len(recipe.inputs) == 1 and recipe.inputs[0] != track.id:
                    origins[track.id] = Origin(recipe, track.name)
                    break
    return origins


def _grown(flat: Project, origins: Mapping[str, Origin]) -> Project:
    members: dict[tuple[str, str], list[Track]] = {}
    for track in flat.tracks:
        recipe, output = origins[track.id]
        if recipe and recipe.inputs and track.clips:
            # Refine split made First of its first input and Second of its second.
            members.setdefault((recipe.inputs[-1 if output == "Second" else 0], recipe.id), []).append(track)
    project = flat
    for (parent_id, _), tracks in members.items():
        project = _with_split(project, parent_id, tracks, origins)
    return project


def _with_split(
    project: Project, parent_id: str, tracks: list[Track], origins: Mapping[str, Origin]
) -> Project:
    parent, recipe, ids = project.track(parent_id), origins[tracks[0].id].recipe, {t.id for t in tracks}
    if not parent or not recipe or parent_id in ids | {each.id for each in descendants(project, ids)}:
        return project
    parts = tuple(part for track in tracks for part in _parts(track, origins[track.id].output))
    inputs = filter(None, map(project.track, dict.fromkeys(recipe.inputs)))
    taken_from = tuple(clip for each in inputs for clip in _taken_from(each, parts[0].source.frames))
    split = Split(recipe, parts, taken_from, id=f"{recipe.id[:90]}/{parent_id[:90]}")

    def placed(track: Track) -> Track:
        if track.id in ids:
            kinds = {kind_by_name(part.name) for part in parts if part.track_id == track.id}
            kind = kinds.pop() if recipe.operation == "stems" and len(kinds) == 1 else None
            return replace(track, parent=parent_id, split=split.id, kind=kind)
        return replace(track, splits=(*track.splits, split)) if track is parent else track

    return tidied(each_track(project, placed))


def _parts(track: Track, output: str) -> list[Part]:
    """The first takes the track's notes and the places where it plays, counted within its audio."""
    sources, names = _sources(track), output.split(" + ")
    clips = [clip for clip in track.clips if clip.source == sources[0]]
    plays = (
        shifted(s, -origin_of(c)) for c in clips for each in track.plays if (s := shared(each, span_of(c)))
    )
    notes = (
        replace(note, start=note.start - origin_of(clip), end=note.end - origin_of(clip))
        for clip in clips
        for note in track.notes
        if clip.position <= (note.start + note.end) / 2 < clip.end
    )
    first = Part(names[0], sources[0], track.id, joined(plays), tuple(dict.fromkeys(notes)))
    return [
        first,
        *(Part(name, source, track.id) for name, source in zip(names[1:], sources[1:], strict=False)),
    ]


def _taken_from(parent: Track, frames: int) -> tuple[Clip, ...]:
    """What the run read was not recorded: all of a source as long as its outputs, or else the clips now."""
    sources = _sources(parent)
    if sources and all(source.frames == frames for source in sources):
        return tuple(Clip(source, 0, 0, frames, source.id) for source in sources)
    inside = ((clip, shared(span_of(clip), Span(0, frames))) for clip in parent.clips)
    return tuple(replace(clip, length=span.length) for clip, span in inside if span)


def _decided(project: Project, track_id: str, heard: set[str]) -> Project:
    """Turn a track's mute, and those of its parts, into the choice of what is heard."""
    track = project.track(track_id)
    if track is None or not track.splits:
        return project

    def branch(split: Split) -> list[Track]:
        parts = parts_of(project, split)
        return [*parts, *descendants(project, [part.id for part in parts])]

    live = [split for split in track.splits if any(each.id in heard for each in branch(split))]
    unmuted = [split for split in track.splits if not all(each.mute for each in branch(split))]
    whole = track.id in heard or not (live or track.mute)
    doubled = live if whole else live[:-1]
    chosen = [*track.splits, *(each for each in unmuted if each not in doubled), *([] if whole else live)][-1]
    # A whole result was muted when another took its place. It needs no mute now, and can be switched to.
    silenced = {each.id for split in track.splits if split not in unmuted + live for each in branch(split)}
    outside = {split.id for split in doubled}

    def decided(each: Track) -> Track:
        if each.id == track.id:
            mute = each.mute and not whole and chosen not in unmuted + live
            return replace(each, chosen=chosen.id, whole=whole, mute=mute)
        if each.split in outside:
            return replace(each, parent=None, split=None)
        return (
            replace(each, mute=bool(each.splits)) if each.id in silenced and each.split != chosen.id else each
        )

    return tidied(each_track(project, decided))


def _relative(track: Track, parent: Track | None) -> Track:
    """A parent's fader now acts on its parts too."""
    if parent is None:
        return track
    gain_db, pan = clamp(track.gain_db - parent.gain_db, GAINS_DB), clamp(track.pan - parent.pan, PANS)
    return replace(track, gain_db=gain_db, pan=pan)


def _sounds_alike(flat: Project, project: Project) -> bool:
    mixed = {track.id: track for track in flattened(project).tracks}
    return {t.id for t in audible_tracks(flat)} == {t.id for t in audible_tracks(project)} and all(
        isclose(track.gain_db, mixed[track.id].gain_db, abs_tol=1e-9)
        and isclose(track.pan, mixed[track.id].pan, abs_tol=1e-9)
        for track in flat.tracks
    )


def _sources(track: Track) -> list[Source]:
    return list(dict.fromkeys(clip.source for clip in track.clips))
