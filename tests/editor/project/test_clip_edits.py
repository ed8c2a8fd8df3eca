"""Fades, repeats, the clipboard and the master gain, by what the mixer plays."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from dsp.values import Note, Span
from editor.audio.mixer import Mixer, render
from editor.audio.playback.messages import Wish, WishReader, WishWriter
from editor.audio.playback.transport import Transport
from editor.project import clipboard
from editor.project.edits import clips, loops, repeats
from editor.project.edits.mends import with_mend
from editor.project.edits.tracks import change_track
from editor.project.model import Mend
from editor.project.pieces import pieces_of
from editor.project.rendering import mix_of, track_audio
from tests.editor.project.samples import noise, project_of, ramp

DECLICK = 24


def heard(project, store):
    return render(mix_of(project, store), Span(0, project.frames))


def only_clip(project):
    [clip] = project.tracks[0].clips
    return clip


def placed(project, index=0):
    return sorted((clip.position, clip.offset, clip.length) for clip in project.tracks[index].clips)


def looped(project, span, end):
    clip_id = only_clip(project).id
    project = clips.trim_clip(project, clip_id, start=span.start, end=span.end)
    return repeats.extend_clip(repeats.start_repeating(project, {clip_id}), clip_id, end=end)


@pytest.fixture
def song(store):
    return project_of(store, ramp(4000))


def test_fades_are_linear_and_leave_the_rest_bit_for_bit(store):
    project = project_of(store, np.ones((1000, 1), np.float32))
    faded = clips.fade_clips(project, {only_clip(project).id}, fade_in=100, fade_out=400)
    audio = heard(faded, store)[:, 0]
    assert np.allclose(audio[:100], (np.arange(100) + 0.5) / 100)
    assert np.allclose(audio[600:], (np.arange(400)[::-1] + 0.5) / 400)
    assert (audio[100:600] == 1).all()
    assert np.array_equal(track_audio(faded, store, faded.tracks[0])[:, 0], audio)


def test_fades_stay_on_their_edges_and_never_cross(song):
    clip_id = only_clip(song).id
    faded = clips.fade_clips(clips.fade_clips(song, {clip_id}, fade_in=3000), {clip_id}, fade_out=1500)
    assert (only_clip(faded).fade_in, only_clip(faded).fade_out) == (2500, 1500)
    trimmed = only_clip(clips.trim_clip(faded, clip_id, start=1000))
    assert (trimmed.fade_in, trimmed.fade_out) == (2500, 500)
    halves = clips.split_clips(faded, {clip_id}, 2500).tracks[0].clips
    assert [(clip.fade_in, clip.fade_out) for clip in halves] == [(2500, 0), (0, 1500)]


def test_a_crossfade_of_a_sound_with_itself_is_that_sound(song, store):
    halves = clips.split_clips(song, {only_clip(song).id}, 2000)
    first = halves.tracks[0].clips[0].id
    overlapping = clips.trim_clip(halves, first, end=2500)
    assert clips.overlaps_of(overlapping.tracks[0].clips) == (Span(2000, 2500),)
    assert np.allclose(heard(clips.crossfade_clips(overlapping, {first}), store), ramp(4000), atol=1e-9)


def test_a_clip_drawn_past_its_audio_repeats_to_the_sample(song, store):
    longer = repeats.extend_clip(song, only_clip(song).id, end=12_000)
    assert np.array_equal(heard(longer, store), np.tile(ramp(4000), (3, 1)))
    assert repeats.stop_repeating(longer, {only_clip(song).id}) == song


@pytest.mark.parametrize("start", [0, 1000])
def test_a_loop_that_repeats_in_its_song_repeats_bit_for_bit(store, start):
    audio = np.tile(noise(500), (8, 1))
    played = heard(looped(project_of(store, audio), Span(start, start + 500), 4000), store)
    assert np.array_equal(played[start + DECLICK : -DECLICK], audio[start + DECLICK : -DECLICK])


@pytest.mark.parametrize("start", [0, 1000])
def test_the_seams_of_any_other_do_not_click(store, start):
    wave = np.cos(np.arange(4000, dtype=np.float32) * np.pi / 100)[:, None]
    played = heard(looped(project_of(store, wave), Span(start, start + 300), 4000), store)[start:, 0]
    assert np.abs(np.diff(played)).max() < 0.15, "a bare seam jumps by 2"
    assert np.array_equal(played[350:550], played[50:250])


def test_blocks_splits_and_pieces_all_agree_on_a_clip_with_every_edit(song, store):
    mended = with_mend(only_clip(song), Mend(store.add(noise(200)), 1100))
    project = looped(change_track(song, "a", clips=(mended,)), Span(1000, 1700), 5000)
    project = repeats.extend_clip(project, mended.id, start=150)
    clip = with_mend(only_clip(project), Mend(store.add(noise(900, seed=1)), 2000, once=True))
    project = change_track(project, "a", clips=(replace(clip, fade_in=70, fade_out=90),))
    whole, mixer = heard(project, store), Mixer(mix_of(project, store))
    assert np.array_equal(
        np.concatenate([mixer.read(*b) for b in pairwise([*range(0, 5000, 37), 5000])]), whole
    )
    assert np.array_equal(heard(clips.split_clips(project, {clip.id}, 3100), store), whole)
    assert np.array_equal(whole[3900:4100], noise(200))
    assert np.array_equal(whole[2000:2900], noise(900, seed=1))
    pieces = pieces_of(clip, Span(300, 4900))
    pieced = np.concatenate([store.audio(p.source)[p.start - p.origin : p.end - p.origin] for p in pieces])
    assert (pieced != whole[300:4900]).any(axis=1).sum() <= 6 * DECLICK


def test_notes_repeat_with_their_clip(song):
    noted = change_track(
        song, "a", notes=(Note(1100, 1200, 40), Note(2500, 2600, 50)), plays=(Span(0, 1300),)
    )
    track = looped(noted, Span(1000, 2000), 3200).tracks[0]
    assert [(note.start, note.pitch) for note in track.notes] == [(1100, 40), (2100, 40), (3100, 40)]
    assert track.plays == (Span(0, 1300), Span(2000, 2300), Span(3000, 3200))


def test_a_paste_replaces_what_it_lands_on_and_a_cut_pasted_back_changes_nothing(song, store):
    span = Span(500, 1500)
    copied = clipboard.copy_span(song, ["a"], span)
    assert placed(clipboard.paste(song, copied, 2000)) == [
        (0, 0, 2000),
        (2000, 500, 1000),
        (3000, 3000, 1000),
    ]
    assert clipboard.replaced_by(song, copied, 3800, ["a"]) == 200
    back = clipboard.paste(clips.delete_span(song, ["a"], span), copied, 500)
    assert np.array_equal(heard(back, store), ramp(4000))
    assert clipboard.copy_span(song, ["a"], Span(5000, 6000)) is None


def test_gaps_are_pasted_with_a_stretch_but_not_with_clips(song):
    holed = clips.delete_span(song, ["a"], Span(1000, 3000))
    by_time = clipboard.copy_span(holed, ["a"], Span(0, 4000))
    by_clips = clipboard.copy_clips(holed, [clip.id for clip in holed.tracks[0].clips])
    assert placed(clipboard.paste(song, by_time, 0)) == placed(holed)
    assert (1000, 1000, 2000) in placed(clipboard.paste(song, by_clips, 0))


def test_the_copy_of_a_marked_loop_repeats(song):
    marked = loops.mark_loop(song, "a", Span(500, 1500))
    for span, repeat in ((Span(500, 1500), Span(500, 1500)), (Span(500, 1400), None)):
        assert (
            clipboard.paste(marked, clipboard.copy_span(marked, ["a"], span), 4000).tracks[0].clips[-1].repeat
            == repeat
        )


def test_the_master_gain_is_heard_but_operations_read_tracks_without_it(song, store):
    quieter = replace(song, master_db=-20)
    assert np.allclose(heard(quieter, store), ramp(4000) / 10, rtol=1e-6, atol=0)
    assert np.array_equal(track_audio(quieter, store, quieter.tracks[0]), ramp(4000))


def test_the_sound_process_plays_what_an_export_holds(song, store):
    clip = replace(with_mend(only_clip(song), Mend(store.add(noise(200)), 1100)), fade_in=1200)
    project = replace(looped(change_track(song, "a", clips=(clip,)), Span(0, 1500), 4000), master_db=-3)
    wish = WishReader().decode(WishWriter().encode(Wish(0.1, mix=mix_of(project, store))))
    played, levels = Transport(Mixer(wish.mix), 0).read(4000)
    assert np.array_equal(played, heard(project, store))
    assert max(levels.master) == pytest.approx(levels.tracks["a"] * 10 ** (-3 / 20))
