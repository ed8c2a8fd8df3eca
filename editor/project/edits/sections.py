"""Edits of sections, which stay in order and never overlap. What the user set has full confidence."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from dsp.values import Section, SectionKind, Span, joined
from editor.project.edits.clips import part_of
from editor.project.edits.names import tidy_name
from editor.project.edits.tracks import add_track
from editor.project.limits import clamp, last_frame
from editor.project.model import Project, new_id


def set_sections(project: Project, sections: Iterable[Section]) -> Project:
    """Replace them all. Where two overlap, the later one starts when the earlier one ends."""
    kept: list[Section] = []
    for section in sorted(sections, key=lambda each: each.start):
        start = max(section.start, kept[-1].end if kept else 0)
        end = min(section.end, last_frame(project.rate))
        if start < end:
            kept.append(replace(section, start=start, end=end, name=tidy_name(section.name)))
    return replace(project, sections=tuple(kept))


def add_section(project: Project, span: Span, kind: SectionKind, name: str = "") -> Project:
    """It takes the place of whatever lay in `span`."""
    if span.length <= 0:
        return project
    before = (replace(each, end=min(each.end, span.start)) for each in project.sections)
    after = (replace(each, start=max(each.start, span.end)) for each in project.sections)
    return set_sections(project, [*before, Section(span.start, span.end, kind, name=name), *after])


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
    """Join it with the next. The longer one gives its kind."""
    if not 0 <= index < len(project.sections) - 1:
        return project
    first, second = project.sections[index : index + 2]
    kind = max(first, second, key=lambda each: each.end - each.start).kind
    return _splice(project, index, 2, Section(first.start, second.end, kind, name=first.name or second.name))


def relabel_section(project: Project, index: int, kind: SectionKind) -> Project:
    if not 0 <= index < len(project.sections):
        return project
    return _splice(project, index, 1, replace(project.sections[index], kind=kind, confidence=1.0))


def rename_section(project: Project, index: int, name: str) -> Project:
    if not 0 <= index < len(project.sections):
        return project
    return _splice(project, index, 1, replace(project.sections[index], name=tidy_name(name)))


def delete_section(project: Project, index: int) -> Project:
    return _splice(project, index, 1) if index >= 0 else project


def solos_to_track(project: Project, track_id: str) -> Project:
    """A new track below this one, with its audio in the solo sections only."""
    track = project.track(track_id)
    solos = joined(Span(each.start, each.end) for each in project.sections if each.kind == "solo")
    clips = tuple(
        replace(part_of(clip, Span(max(start, clip.position), min(end, clip.end))), id=new_id())
        for start, end in solos
        for clip in (track.clips if track else ())
        if start < clip.end and clip.position < end
    )
    return add_track(project, "Solos", after=track_id, clips=clips) if clips else project


def _splice(project: Project, index: int, count: int, *new: Section) -> Project:
    return replace(project, sections=(*project.sections[:index], *new, *project.sections[index + count :]))
