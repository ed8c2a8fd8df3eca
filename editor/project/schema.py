"""A project as JSON. docs/project-format.md describes it, and a release reads all earlier versions."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from dsp.values import (
    BEATS_PER_BAR,
    CHANNELS,
    KINDS,
    LEADS,
    RATES,
    TEMPOS,
    Curve,
    Grid,
    Key,
    Loop,
    Note,
    Occurrence,
    Section,
    Span,
)
from editor.audio.channels import ALL_SPEAKERS
from editor.audio.tags import LONGEST_TEXT, Tags
from editor.project import limits
from editor.project.codecs import (
    BYTES,
    FLAG,
    SCALAR,
    SERIES,
    Damage,
    choice,
    defaulted,
    many,
    matching,
    optional,
    pair,
    real,
    record,
    text,
    whole,
)
from editor.project.edits.sections import set_sections
from editor.project.edits.tracks import PALETTE
from editor.project.edits.tree import tidied
from editor.project.model import (
    Clip,
    Group,
    Mend,
    NamedLoop,
    Part,
    Project,
    Recipe,
    Source,
    Split,
    Track,
    TrackCycle,
)
from editor.project.sources import sources_of
from editor.project.version_1 import Origin, upgraded

FORMAT = "unweave"
VERSION = 2


class NewerVersion(Exception):
    pass


_FARTHEST = 1 << 36
_FRAME = whole(-_FARTHEST, _FARTHEST)
_COUNT = whole(0, _FARTHEST)
_PLACE = real(-_FARTHEST, _FARTHEST)
_SHARE = real(0, 1)
_ID = text(200)
_NAME = text(limits.LONGEST_NAME)
_MANY = 1_000_000
_FEW = 10_000

_SPAN = record(Span, start=_FRAME, end=_FRAME)
_SPANS = many(_SPAN, _MANY)
# A source's id is the only text in a project that becomes part of a path.
_SOURCE = record(
    Source, id=matching("[0-9a-f]{32}", "32 hex digits"), frames=_COUNT, channels=whole(*CHANNELS)
)
_CLIP = record(
    Clip,
    id=_ID,
    source=_SOURCE,
    position=_COUNT,
    offset=_FRAME,
    length=_COUNT,
    fade_in=defaulted(_COUNT),
    fade_out=defaulted(_COUNT),
    repeat=defaulted(optional(_SPAN)),
    mends=defaulted(many(record(Mend, source=_SOURCE, offset=_FRAME, once=FLAG), _FEW)),
)
_CLIPS = many(_CLIP, _MANY)
_NOTES = many(
    record(
        Note,
        start=_FRAME,
        end=_FRAME,
        pitch=whole(*limits.PITCHES),
        velocity=_SHARE,
        string=defaulted(optional(whole(0, 4))),
    ),
    _MANY,
)
_GAIN = real(*limits.GAINS_DB)
_SETTINGS = many(pair(_ID, SCALAR), _FEW)
_RECIPE = record(
    Recipe,
    id=_ID,
    operation=_ID,
    inputs=many(_ID, _FEW),
    settings=_SETTINGS,
    loop_ids=many(_ID, _FEW),
    reference=optional(text(1 << 15)),
)
_SPLIT = record(
    Split,
    id=_ID,
    recipe=_RECIPE,
    parts=many(
        record(
            Part,
            name=_NAME,
            source=_SOURCE,
            track_id=optional(_ID),
            plays=_SPANS,
            notes=_NOTES,
            corrected=defaulted(FLAG),
        ),
        _FEW,
    ),
    taken_from=_CLIPS,
    placements=_CLIPS,
    groups=many(
        record(Group, kind=choice(*KINDS), mute=FLAG, solo=FLAG, gain_db=_GAIN, folded=FLAG), len(KINDS)
    ),
    stale=FLAG,
)
_TRACK = record(
    Track,
    id=_ID,
    name=_NAME,
    colour=matching("#[0-9a-fA-F]{6}", "a colour", fallback=PALETTE[0]),
    clips=_CLIPS,
    mute=FLAG,
    solo=FLAG,
    gain_db=_GAIN,
    pan=real(*limits.PANS),
    height=whole(*limits.HEIGHTS),
    view=choice("waveform", "spectrogram"),
    live_bass=choice("off", "bass", "rest"),
    parent=defaulted(optional(_ID)),
    split=defaulted(optional(_ID)),
    kind=defaulted(optional(choice(*KINDS))),
    splits=defaulted(many(_SPLIT, _FEW)),
    chosen=defaulted(optional(_ID)),
    whole=defaulted(FLAG),
    folded=defaulted(FLAG),
    plays=_SPANS,
    notes=_NOTES,
    notation=defaulted(choice("none", "roll", "tab4", "tab5")),
    cycle=optional(record(TrackCycle, source=_SOURCE, beats=real(0, _MANY))),
)
_OCCURRENCE = record(Occurrence, position=_PLACE, start=_FRAME, end=_FRAME, match=_SHARE, enabled=FLAG)
_LOOP = record(
    Loop,
    start=_PLACE,
    length=real(1, _FARTHEST),
    occurrences=optional(many(_OCCURRENCE, _MANY)),
    further_solos=_SPANS,
    drawn=defaulted(optional(_SPAN)),
    keeps_length=defaulted(FLAG),
)
_SECTION = record(
    Section,
    start=_COUNT,
    end=_COUNT,
    kind=choice("solo", "ensemble", "silence"),
    confidence=_SHARE,
    name=_NAME,
    lead=defaulted(optional(choice(*LEADS))),
)
_GRID = record(Grid, bpm=real(*TEMPOS), downbeat=_PLACE, beats_per_bar=whole(*BEATS_PER_BAR), trusted=FLAG)
_TAG = text(LONGEST_TEXT)
_TAGS = record(Tags, artist=_TAG, title=_TAG, album=_TAG, key=_TAG, cover=BYTES, bpm=defaulted(_TAG))
_PROJECT = record(
    Project,
    rate=whole(*RATES),
    channels=whole(*CHANNELS),
    tracks=many(_TRACK, _FEW),
    loops=many(record(NamedLoop, id=_ID, name=_NAME, track_id=_ID, loop=_LOOP, suggested=FLAG), _FEW),
    sections=many(_SECTION, _MANY),
    curves=many(record(Curve, name=_NAME, start=_PLACE, hop=real(1, _FARTHEST), values=SERIES), _FEW),
    grid=optional(_GRID),
    key=defaulted(optional(record(Key, tonic=whole(0, 11), minor=FLAG, trusted=FLAG))),
    song_files=many(text(1 << 15), _FEW),
    master_db=defaulted(_GAIN),
    layouts=defaulted(many(whole(1, ALL_SPEAKERS), CHANNELS[1])),
    song_tags=defaulted(many(pair(_ID, _TAGS), _MANY)),
    settings=defaulted(many(pair(_ID, _SETTINGS), _FEW)),
)
_VERSION_1 = record(dict, tracks=many(record(Origin, recipe=optional(_RECIPE), output=_ID), _FEW))


def encode(project: Project, **beside: str | None) -> bytes:
    """`beside` goes next to the project, at the top."""
    described = _PROJECT.dump(set_sections(project, project.sections))
    return json.dumps({"format": FORMAT, "version": VERSION, **beside, "project": described}).encode()


def decode(data: bytes) -> Project:
    """Raises Damage or NewerVersion."""
    top = parse(data)
    version = top.get("version")
    if top.get("format") != FORMAT or type(version) is not int or version < 1:
        raise Damage("its description names no known format")
    if version > VERSION:
        raise NewerVersion
    project: Project = _PROJECT.load(top.get("project"))
    _check_parts_agree(project)
    return upgraded(project, _VERSION_1.load(top["project"])["tracks"]) if version == 1 else tidied(project)


def parse(data: bytes) -> dict[str, Any]:
    try:
        top = json.loads(data)
    except (ValueError, RecursionError):
        top = None
    if not isinstance(top, dict):
        raise Damage("its description cannot be read")
    return top


def _check_parts_agree(project: Project) -> None:
    clips = [clip for track in project.tracks for clip in track.clips]
    _check_unique("tracks", project.tracks)
    _check_unique("clips", clips)
    _check_unique("loops", project.loops)
    _check_unique("sources", sources_of(project))
    _check_tree(project)
    for clip in clips:
        _check_clip(clip)
    if project.frames > limits.last_frame(project.rate):
        raise Damage(f"it is longer than {limits.TIMELINE_SECONDS // 3600} hours")
    edges = [edge for section in project.sections for edge in (section.start, section.end)]
    if edges != sorted(edges) or any(section.start == section.end for section in project.sections):
        raise Damage("its sections are out of order")


def _check_tree(project: Project) -> None:
    splits = [split for track in project.tracks for split in track.splits]
    _check_unique("splits", splits)
    above: set[tuple[str | None, str | None]] = {(None, None)}
    for track in project.tracks:
        if (track.parent, track.split) not in above:
            raise Damage("a result is not below the track that it came from")
        above.update((track.id, split.id) for split in track.splits)
    if any(clip.repeat and clip.repeat.length <= 0 for split in splits for clip in split.placements):
        raise Damage("a repeat is empty")


def _check_clip(clip: Clip) -> None:
    played = clip.repeat or Span(clip.offset, clip.offset + clip.length)
    if played.start < 0 or played.end > clip.source.frames:
        raise Damage("a clip reaches past the end of its audio")
    if clip.repeat and clip.repeat.length < limits.SHORTEST_REPEAT:
        raise Damage("a clip repeats too short a stretch")
    if clip.fade_in + clip.fade_out > clip.length:
        raise Damage("a clip's fades are longer than it")
    if any(source.channels != clip.source.channels for source in clip.sources):
        raise Damage("a mend has other channels than its clip")


def _check_unique(what: str, things: Sequence[Track | Split | Clip | NamedLoop | Source]) -> None:
    if len({thing.id for thing in things}) < len(things):
        raise Damage(f"two {what} have the same id")
