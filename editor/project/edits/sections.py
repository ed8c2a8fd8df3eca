"""Edits of sections, which stay in order and never overlap. What the user set has full confidence."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from dsp.values import Lead, Section, SectionKind, Span, joined
from editor.project.edits.clips import part_of
from editor.project.edits.names import part_name, tidy_name
from editor.project.edits.results import add_split
from editor.project.edits.tracks import next_colour
from editor.project.edits.tree import hear_split, tidied
from editor.project.limits import clamp, last_frame
from editor.project.model import Clip, Project, Recipe, Split, Track, new_id
from editor.project.placements import placements_of, span_of, take


def set_sections(project: Project, sections: Iterable[Section]) -> Project:
    """Replace them all. Where two overlap, the later one starts when the earlier one ends."""
    kept: list[Section] = []
    for section in sorted(sections, key=lambda each: each.start):
        start = max(section.start, kept[-1].end if kept else 0)
        end = min(section.end, last_frame(project.rate))
        if start < end:
            kept.append(replace(section, start=start, end=end, name=tidy_name(section.name)))
    return replace(project, sections=tuple(kept))


def add_section(project: Project, span: Span, kind: SectionKind, lead: Lead | None = None) -> Project:
    """It takes the place of whatever lay in `span`."""
    if span.length <= 0:
        return project
    before = (replace(each, end=min(each.end, span.start)) for each in project.sections)
    after = (replace(each, start=max(each.start, span.end)) for each in project.sections)
    return set_sections(project, [*before, Section(span.start, span.end, kind, lead=lead), *after])


def move_boundary(project: Project, index: int, edge: Literal["start", "end"], frame: int) -> Project:
    """A neighbour that touches this edge follows it. No section vanishes."""
    if not 0 <= index < len(project.sections):
        return project
    sections = list(project.sections)
    right = index + (edge == "end")
    left = right - 1
    has_left, has_right = left >= 0, right < len(sections)
    touching = has_left and has_right and sections[left].end == sections[right].start
    moves_left, moves_right = touching or edge == "end", touching or edge == "start"
    earliest = sections[left].start + 1 if moves_left else sections[left].end if has_left else 0
    limit = max(project.frames, sections[-1].end)
    latest = sections[right].end - 1 if moves_right else sections[right].start if has_right else limit
    frame = clamp(frame, (earliest, latest))
    if moves_left:
        sections[left] = replace(sections[left], end=frame)
    if moves_right:
        sections[right] = replace(sections[right], start=frame)
    return replace(project, sections=tuple(sections))


def split_section(project: Project, frame: int) -> Project:
    """Split the section that `frame` lies in."""
    for index, old in enumerate(project.sections):
        if old.start < frame < old.end:
            return _splice(project, index, 1, replace(old, end=frame), replace(old, start=frame))
    return project


def merge_sections(project: Project, index: int) -> Project:
    """Join it with the next. The longer one gives its kind and lead."""
    if not 0 <= index < len(project.sections) - 1:
        return project
    first, second = project.sections[index : index + 2]
    longer, name = max(first, second, key=lambda each: each.end - each.start), first.name or second.name
    return _splice(
        project, index, 2, Section(first.start, second.end, longer.kind, name=name, lead=longer.lead)
    )


def relabel_section(project: Project, index: int, kind: SectionKind, lead: Lead | None = None) -> Project:
    if not 0 <= index < len(project.sections):
        return project
    return _splice(project, index, 1, replace(project.sections[index], kind=kind, confidence=1.0, lead=lead))


def rename_section(project: Project, index: int, name: str) -> Project:
    if not 0 <= index < len(project.sections):
        return project
    return _splice(project, index, 1, replace(project.sections[index], name=tidy_name(name)))


def delete_section(project: Project, index: int) -> Project:
    return _splice(project, index, 1) if index >= 0 else project


def solos_to_track(project: Project, track_id: str) -> Project:
    """Split the track into its solo sections and the rest, and hear it as those two."""
    track = project.track(track_id)
    if track is None:
        return project
    spans = joined(Span(each.start, each.end) for each in project.sections if each.kind == "solo")
    solos: list[Clip] = []
    rest: list[Clip] = []
    for clip in track.clips:
        left = [span_of(clip)]
        solos += [replace(part_of(clip, each), id=new_id()) for span in spans for each in take(left, span)]
        rest += [replace(part_of(clip, each), id=new_id()) for each in left]
    if not solos:
        return project
    split = Split(Recipe("solos to track", (track_id,), ()), placements=placements_of(track.clips, ()))
    parts: list[Track] = []
    for name, clips in (("Solos", solos), ("Ensemble", rest)):
        named = replace(project, tracks=(*project.tracks, *parts))
        parts.append(Track(part_name(named, name, track), next_colour(named), tuple(clips)))
    return hear_split(tidied(add_split(project, track_id, split, parts)), split.id)


def _splice(project: Project, index: int, count: int, *new: Section) -> Project:
    return replace(project, sections=(*project.sections[:index], *new, *project.sections[index + count :]))
