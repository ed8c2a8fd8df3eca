"""The tree of tracks as rows: tracks, the groups of stems of one kind, and the choice of what is heard."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from editor.project.limits import clamp
from editor.project.model import Group, Project, Track
from editor.project.tree import find_split, group_of, parts_of

TRACK_HEIGHTS = (29, 1000)
CHOICE_HEIGHT = 20
GROUP_HEIGHT = 22
FOLDED_GROUP_HEIGHT = 56


@dataclass(frozen=True)
class Entry:
    """One row. `trail` holds the colours of the rows that it is nested in.

    A choice is about the splits of `track`. A group's `track` is a stand-in that carries its name and mix.
    """

    role: Literal["track", "group", "choice"]
    track: Track
    height: int
    trail: tuple[str, ...]
    members: tuple[Track, ...] = ()

    @property
    def key(self) -> str:
        return f"{self.track.id}/choice" if self.role == "choice" else self.track.id

    @property
    def track_ids(self) -> tuple[str, ...]:
        """What a click on it selects."""
        return tuple(track.id for track in self.members or (self.track,))

    @property
    def folds(self) -> bool:
        return self.role == "group" or bool(self.track.splits)

    @property
    def holds_audio(self) -> bool:
        return self.role == "track" or (self.role == "group" and self.track.folded)


def outline_of(project: Project) -> list[Entry]:
    entries: list[Entry] = []
    trails: dict[str | None, tuple[str, ...]] = {None: ()}
    groups: dict[str, Entry] = {}
    for track in project.tracks:
        if track.split not in trails:
            continue
        trail = trails[track.split]
        if track.kind and (group := group_of(project, track)):
            key = f"{track.split}/{group.kind}"
            if key not in groups:
                groups[key] = _group_entry(project, key, group, track, trail)
                entries.append(groups[key])
            if group.folded:
                continue
            trail = (*trail, groups[key].track.colour)
        entries.append(Entry("track", track, clamp(track.height, TRACK_HEIGHTS), trail))
        if track.chosen and not track.folded:
            trails[track.chosen] = (*trail, track.colour)
            entries.append(Entry("choice", track, CHOICE_HEIGHT, trails[track.chosen]))
    return entries


def _group_entry(project: Project, key: str, group: Group, first: Track, trail: tuple[str, ...]) -> Entry:
    split = find_split(project, first.split)
    assert split
    members = tuple(track for track in parts_of(project, split) if track.kind == group.kind)
    stand_in = Track(
        group.kind.capitalize(),
        first.colour,
        mute=group.mute,
        solo=group.solo,
        gain_db=group.gain_db,
        split=split.id,
        kind=group.kind,
        folded=group.folded,
        id=key,
    )
    return Entry("group", stand_in, FOLDED_GROUP_HEIGHT if group.folded else GROUP_HEIGHT, trail, members)
