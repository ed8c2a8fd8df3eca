"""Reading the tree of tracks: who was made from whom, and what is heard.

A branch is heard whole or as the parts of one split. Nothing in a project can say "both".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from editor.project.limits import GAINS_DB, PANS, clamp
from editor.project.model import Group, Project, Recipe, Split, Track


def all_splits(project: Project) -> Iterator[tuple[Track, Split]]:
    return ((track, split) for track in project.tracks for split in track.splits)


def find_split(project: Project, split_id: str | None) -> Split | None:
    return next((split for _, split in all_splits(project) if split.id == split_id), None)


def splits_by(project: Project, recipe_id: str) -> list[tuple[Track, Split]]:
    """What one run made: a split of each of its inputs."""
    return [pair for pair in all_splits(project) if pair[1].recipe.id == recipe_id]


def recipe_of(project: Project, track: Track) -> Recipe | None:
    split = find_split(project, track.split)
    return split.recipe if split else None


def parts_of(project: Project, split: Split) -> list[Track]:
    return [track for track in project.tracks if track.split == split.id]


def remainder_of(project: Project, split: Split) -> Track:
    """The part that takes whatever the others do not account for."""
    owners = (project.track(part.track_id) for part in reversed(split.parts))
    return next(filter(None, owners), None) or parts_of(project, split)[-1]


def sisters(project: Project, track: Track) -> list[Track]:
    """The other parts of its split. A song has none."""
    return [
        each for each in project.tracks if track.split and each.split == track.split and each.id != track.id
    ]


def group_of(project: Project, track: Track) -> Group | None:
    split = find_split(project, track.split)
    return next((group for group in split.groups if group.kind == track.kind), None) if split else None


def ancestors(project: Project, track: Track) -> list[Track]:
    """From its parent up to its song."""
    found = []
    while parent := project.track(track.parent):
        found.append(track := parent)
    return found


def root(project: Project, track: Track) -> Track:
    return [track, *ancestors(project, track)][-1]


def descendants(project: Project, track_ids: Collection[str]) -> list[Track]:
    """All that was made from these tracks, directly or not."""
    family, found = set(track_ids), []
    for track in project.tracks:
        if track.parent in family:
            family.add(track.id)
            found.append(track)
    return found


def chosen_split(track: Track) -> Split | None:
    return next((split for split in track.splits if split.id == track.chosen), None)


def heard_split(project: Project, track: Track) -> Split | None:
    """The split that plays in the track's stead.

    A live bass filter works on the whole track. A run with two inputs moved sound between them, so it is
    heard in both or in neither.
    """
    split = chosen_split(track)
    if split is None:
        return None
    twins = splits_by(project, split.recipe.id) if len(split.recipe.inputs) > 1 else [(track, split)]
    apart = (t.chosen == s.id and not (t.whole or s.stale) and t.live_bass == "off" for t, s in twins)
    return split if all(apart) else None


def shown_tracks(project: Project) -> list[Track]:
    """All but those in alternatives that are not chosen."""
    chosen: set[str | None] = {None}
    shown = []
    for track in project.tracks:
        if track.split in chosen:
            shown.append(track)
            chosen.add(track.chosen)
    return shown


def overlapping(project: Project, track_ids: Collection[str]) -> bool:
    """Whether some of these tracks hold the same sound: a track and its part, or two alternatives."""
    ways: dict[str | None, set[str | None]] = defaultdict(set)
    for track in filter(None, map(project.track, track_ids)):
        ways[track.id].add(None)
        for each in (track, *ancestors(project, track)):
            ways[each.parent].add(each.split)
    return any(len(each) > 1 for each in ways.values())


class _Signal(NamedTuple):
    """What the switches and faders from a song down to some track come to."""

    reached: bool = True
    mute: bool = False
    solo: bool = False
    gain_db: float = 0.0
    pan: float = 0.0

    def through(self, strip: Track | Group, pan: float = 0.0) -> _Signal:
        """A solo wins over mutes at its own level and above."""
        mute = not strip.solo and (self.mute or strip.mute)
        return _Signal(
            self.reached, mute, self.solo or strip.solo, self.gain_db + strip.gain_db, self.pan + pan
        )


def flattened(project: Project) -> Project:
    """The same sound from a plain list of tracks, each with the mute, solo, gain and pan that it comes to."""
    signals: dict[str | None, _Signal] = {}
    heard_splits: set[str | None] = {None}
    playing: set[str] = set()
    for track in project.tracks:
        signal = signals.get(track.parent, _Signal())._replace(reached=track.split in heard_splits)
        group = group_of(project, track) if track.kind else None
        signals[track.id] = (signal.through(group) if group else signal).through(track, track.pan)
        if signal.reached and (split := heard_split(project, track)):
            heard_splits.add(split.id)
        elif signal.reached:
            playing.add(track.id)
    soloed = [signals[track_id] for track_id in playing if signals[track_id].solo]
    if soloed and all(signal.mute for signal in soloed):
        playing.clear()

    def flat(track: Track) -> Track:
        signal = signals[track.id]
        mute = signal.mute or track.id not in playing
        gain_db, pan = clamp(signal.gain_db, GAINS_DB), clamp(signal.pan, PANS)
        placed = replace(track, mute=mute, solo=signal.solo and not mute, gain_db=gain_db, pan=pan)
        return replace(placed, parent=None, split=None, splits=(), chosen=None)

    return replace(project, tracks=tuple(map(flat, project.tracks)))


def audible_tracks(project: Project) -> list[Track]:
    """Those whose own clips are heard."""
    pairs = list(zip(project.tracks, flattened(project).tracks, strict=True))
    return [track for track, flat in pairs if flat.solo] or [track for track, flat in pairs if not flat.mute]
