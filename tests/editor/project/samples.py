"""Small projects to test with."""

from dataclasses import replace

import numpy as np

from dsp.values import Curve, Grid, Key, Loop, Note, Occurrence, Section, Span
from dsp.work import Audio
from editor.audio.tags import Tags
from editor.project.edits.tracks import add_track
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
from editor.project.placements import RUN_INPUT
from editor.project.sources import SourceStore

RATE = 8000
AWKWARD_NAME = "<b>\"Lead\" & 'vox'</b> / 🎤"


def ramp(frames: int, channels: int = 2) -> Audio:
    """Frame n holds (n + 1) / 2^20, negated in every other channel, so that an off-by-one shows."""
    signs = np.resize([1, -1], channels)
    return (np.arange(1, frames + 1)[:, None] * signs / 2**20).astype(np.float32)


def noise(frames: int, channels: int = 2, seed: int = 0) -> Audio:
    return np.random.default_rng(seed).uniform(-0.4, 0.4, (frames, channels)).astype(np.float32)


def project_of(store: SourceStore, *sounds: Audio, rate: int = RATE) -> Project:
    """Tracks A, B, C... whose ids are a, b, c..."""
    project = Project(rate, sounds[0].shape[1])
    for letter, audio in zip("abcdefghijkl", sounds, strict=False):
        project = add_track(project, letter.upper(), store.add(audio), id=letter)
    return project


def full_project(store: SourceStore) -> Project:
    """What version-1.unweave holds, placed in the tree: every field of its, away from the default."""
    song, cycle = Source("5" * 32, 400, 1), Source("c" * 32, 50, 2)
    for source in (song, cycle):
        store.put(source, [ramp(source.frames, source.channels).tobytes()])
    settings = (("method", "auto"), ("amount", 0.5), ("grain", 2048), ("dry", True))
    result = Track(
        AWKWARD_NAME,
        "#ef7f8f",
        (Clip(song, 10, 20, 100, "left"), Clip(song, 150, 200, 200, "right")),
        mute=True,
        solo=True,
        gain_db=-4.5,
        pan=0.25,
        height=140,
        view="spectrogram",
        live_bass="rest",
        parent="song",
        split="run/song",
        plays=(Span(10, 110),),
        notes=(Note(12, 60, 40, 0.5),),
        cycle=TrackCycle(cycle, 4.0),
        id="result",
    )
    whole = Clip(song, 0, 0, 400, song.id)
    split = Split(
        Recipe("remove", ("song",), settings, ("located",), "song", "run"),
        (Part("Residual", song, "result", (Span(20, 120),), (Note(22, 70, 40, 0.5),)),),
        (whole,),
        (replace(whole, source=RUN_INPUT, id="whole"),),
        id="run/song",
    )
    occurrences = (Occurrence(0.5, 0, 100), Occurrence(350.25, 350, 400, 0.75, False))
    return Project(
        RATE,
        1,
        (
            Track(
                "Song",
                "#5aa9e6",
                (Clip(song, 0, 0, 400, "whole"),),
                splits=(split,),
                chosen=split.id,
                id="song",
            ),
            result,
        ),
        (
            NamedLoop("Loop A", "song", Loop(0.5, 99.75, occurrences, (Span(200, 300),)), False, "located"),
            NamedLoop("Loop B", "song", Loop(100.0, 50.0), True, "rough"),
        ),
        (Section(0, 100, "solo", 0.5, "Intro"), Section(100, 300, "ensemble"), Section(320, 400, "silence")),
        (Curve("Novelty", 4.0, 128.5, (0.0, 0.1, -2.5)),),
        Grid(127.5, 33.25, 3, False),
        ("/music/song.flac",),
    )


def with_clip_edits(project: Project) -> Project:
    """The full project with what version 1 lacks: fades, a repeat, mends, a master gain, layouts and tags."""
    song, *others = project.tracks
    source = song.clips[0].source
    mends = (Mend(source, 100), Mend(source, 600, once=True))
    clip = Clip(source, 0, -50, 1000, "whole", fade_in=30, fade_out=70, repeat=Span(20, 320), mends=mends)
    tags = Tags("Someone", "Tune", "Album", "F#m", b"\xff\xd8\xff")
    project = replace(project, layouts=(0xF,), song_tags=((song.id, tags),))
    return replace(project, tracks=(replace(song, clips=(clip,)), *others), master_db=-3.5)


def with_tree_edits(project: Project) -> Project:
    """The full project with the rest of what version 2 adds: a group, folds, a stale split and settings."""
    song, result = project.tracks
    groups = (Group("drums", mute=True, solo=True, gain_db=-2.0, folded=True),)
    song = replace(
        song, splits=(replace(song.splits[0], groups=groups, stale=True),), whole=True, folded=True
    )
    stems = (replace(result, kind="drums"), replace(result, kind="drums", clips=(), name="Hats", id="hats"))
    return replace(project, tracks=(song, *stems), settings=(("remove", (("balance", 0.5),)),))


def version_2_project(store: SourceStore) -> Project:
    """What version-2.unweave holds: every field, and packed blocks of every sort. Never change it."""
    project = with_tree_edits(with_clip_edits(full_project(store)))
    audio = np.concatenate([np.zeros((1 << 16, 2), np.float32), ramp(300) / np.float32(3)])
    source = Source("f" * 32, *audio.shape)
    store.put(source, [audio.tobytes()])
    late = Track("Late", "#6fcf97", (Clip(source, 0, 0, source.frames, "late"),), id="late")
    return replace(project, tracks=(*project.tracks, late))


def newest_project(store: SourceStore) -> Project:
    """With what version-2.unweave lacks: a key, a tempo tag, tablature, a corrected note and mark, a lead."""
    project = version_2_project(store)
    song, result, *others = project.tracks
    split = replace(song.splits[0], parts=(replace(song.splits[0].parts[0], corrected=True),))
    result = replace(result, notes=(replace(result.notes[0], string=2),), notation="tab5")
    tags = tuple((track_id, replace(each, bpm="127.5")) for track_id, each in project.song_tags)
    tracks = (replace(song, splits=(split,)), result, *others)
    located, rough = project.loops
    rough = replace(rough, loop=rough.loop.at_drawn_length())
    project = replace(
        project, loops=(replace(located, loop=replace(located.loop, drawn=Span(0, 112))), rough)
    )
    project = replace(project, sections=(replace(project.sections[0], lead="voice"), *project.sections[1:]))
    return replace(project, tracks=tracks, key=Key(6, minor=True, trusted=False), song_tags=tags)
