from dataclasses import replace

import numpy as np
import pytest

from dsp.values import Span
from editor.audio.mixer import render
from editor.project.edits import clips, tracks
from editor.project.model import Clip, Track
from editor.project.rendering import FADE_SECONDS, mix_of, track_audio
from tests.editor.project.samples import RATE, noise, project_of, ramp

FADE = round(FADE_SECONDS * RATE)
A, B = noise(1000), noise(1000, seed=1)


def heard(project, store, **options):
    mix = mix_of(project, store, **options)
    return render(mix, Span(0, mix.frames))


def clip_ids(project):
    return [clip.id for clip in project.tracks[0].clips]


def test_a_whole_clip_is_its_source_s_own_map_even_when_split(store):
    project = project_of(store, A)
    own = store.audio(project.tracks[0].clips[0].source)
    for frame in (0, 400, 700):
        project = clips.split_clips(project, clip_ids(project), frame)
        assert track_audio(project, store, project.tracks[0]) is own
    assert len(clip_ids(project)) == 3


def test_only_cuts_are_faded(store):
    project = project_of(store, np.ones((1000, 2), np.float32))
    project = clips.split_clips(project, clip_ids(project), 500)
    audio = heard(clips.move_clips(project, clip_ids(project)[1:], 100), store)[:, 0]
    assert (audio[: 500 - FADE] == 1).all()
    assert not audio[500:600].any()
    assert (audio[600 + FADE :] == 1).all()
    assert np.abs(np.diff(audio)).max() < 2 / FADE


def test_track_audio_is_dry_and_keeps_its_own_shape(store):
    project = project_of(store, ramp(1000), ramp(100, 1))
    project = tracks.change_track(project, "b", gain_db=-6, pan=1, mute=True, live_bass="bass")
    project = clips.move_clips(project, [project.tracks[1].clips[0].id], 50)
    expected = np.zeros((150, 1), np.float32)
    expected[50:150] = ramp(100, 1)
    assert np.array_equal(track_audio(project, store, project.tracks[1]), expected)


@pytest.mark.parametrize(
    ("first", "second", "only", "expected"),
    [
        ({}, {}, None, A + B),
        ({"mute": True}, {}, None, B),
        ({"solo": True}, {}, None, A),
        ({"solo": True, "mute": True}, {}, None, A),
        ({"solo": True}, {"mute": True}, ["b"], B),
        ({}, {}, [], 0 * A),
        ({"gain_db": -20}, {"pan": -1}, None, A / 10 + B * [1, 0]),
    ],
)
def test_what_is_heard(store, first, second, only, expected):
    project = tracks.change_track(tracks.change_track(project_of(store, A, B), "a", **first), "b", **second)
    assert np.allclose(heard(project, store, only=only), expected, atol=1e-7)


def test_a_preview_is_heard_in_place(store):
    preview = Track("Preview", "#ffffff", (Clip(store.add(B[:100]), 300, 0, 100),), id="new")
    audio = heard(project_of(store, A), store, extra=[preview], only=["new"])
    assert np.array_equal(audio, np.pad(B[:100], ((300, 600), (0, 0))))


def test_a_mono_project_widens_for_pan_and_for_stereo_tracks(store):
    mono = project_of(store, A[:, :1])
    assert heard(mono, store).shape[1] == 1
    assert np.array_equal(heard(tracks.change_track(mono, "a", pan=1), store), A[:, :1] * [0, 1])
    wide = replace(project_of(store, A[:, :1], B), channels=1)
    assert np.array_equal(heard(wide, store), A[:, :1] + B)


def test_merged_tracks_sound_as_before(store):
    project = project_of(store, A, B)
    assert np.array_equal(heard(tracks.merge_tracks(project, "ab"), store), A + B)
