from dataclasses import replace

import pytest

from dsp.values import Grid, Span
from editor.project.edits.clips import split_clips
from tests.editor.ui.timeline.rig import ALT, BAR, BEAT, CTRL, FRAMES, moved, tone


def spans(rig, track_id):
    return [(clip.position, clip.end) for clip in rig.project.track(track_id).clips]


def test_the_title_moves_a_clip_in_one_undo_step(rig):
    before = rig.project
    rig.drag(rig.title(2 * BAR + 500), rig.title(5 * BAR))
    assert spans(rig, "Song") == [(3 * BAR, 3 * BAR + FRAMES)]
    assert rig.selection.clip_ids == (before.tracks[0].clips[0].id,)
    assert rig.undo_steps() == 1
    assert rig.project == before


def test_a_clip_changes_track_without_slipping(rig):
    rig.state.set_snap("zero")
    rig.drag(rig.title(2 * BAR), moved(rig.title(2 * BAR, "Residual"), 3))
    assert (spans(rig, "Song"), spans(rig, "Residual")) == ([], [(0, FRAMES)] * 2)
    assert rig.selection.track_ids == ("Residual",)


def test_a_clip_just_off_the_grid_stays_in_time(rig):
    rig.set(grid=Grid(120, downbeat=150))
    rig.drag(rig.title(2 * BAR), rig.title(4 * BAR + 400))
    assert spans(rig, "Song")[0][0] == 2 * BAR


def test_a_clip_far_off_the_grid_can_be_put_on_it(rig):
    rig.add("Import", tone(frames=2 * BAR), position=1700)
    rig.drag(rig.title(BAR + 1700, "Import"), rig.title(5 * BAR + 300, "Import"))
    assert spans(rig, "Import") == [(4 * BAR, 6 * BAR)]


def test_alt_moves_freely(rig):
    rig.drag(rig.title(2 * BAR), rig.title(3 * BAR + 1000), ALT)
    assert spans(rig, "Song")[0][0] == pytest.approx(BAR + 1000, abs=330)


def test_ctrl_click_gathers_clips_that_move_together(rig):
    rig.click(rig.title(BAR))
    rig.click(rig.title(BAR, "Loop"), CTRL)
    rig.drag(rig.title(3 * BAR), rig.title(4 * BAR, "Residual"))
    assert [spans(rig, track.id)[0][0] for track in rig.project.tracks] == [BAR, BAR, 0]


def test_edges_trim_and_the_audio_stays_put(rig):
    rig.drag(moved(rig.title(0), 2), moved(rig.title(2 * BAR), 2))
    rig.drag(rig.title(FRAMES), rig.title(9 * BAR + BEAT))
    assert spans(rig, "Song") == [(2 * BAR, 9 * BAR + BEAT)]
    assert rig.project.tracks[0].clips[0].offset == 2 * BAR
    assert rig.undo_steps() == 2


def test_at_a_cut_the_pointer_takes_the_clip_that_it_is_over(rig):
    rig.set(split_clips(rig.project, [rig.project.tracks[0].clips[0].id], 8 * BAR))
    rig.drag(moved(rig.title(8 * BAR), -2), moved(rig.title(6 * BAR), -2))
    assert spans(rig, "Song") == [(0, 6 * BAR), (8 * BAR, FRAMES)]
    rig.double_click(rig.body(10 * BAR))
    assert rig.selection.span == Span(8 * BAR, FRAMES)


def test_a_result_that_arrives_during_a_drag_is_kept(rig):
    start, halfway, end = (rig.title(bars * BAR) for bars in (2, 3, 4))
    rig.press(start)
    rig.hover(halfway)
    rig.state.edit("Set tempo", replace(rig.project, grid=Grid(60)))
    rig.hover(end)
    rig.release(end)
    assert (rig.project.grid, spans(rig, "Song")[0][0]) == (Grid(60), 2 * BAR)


def test_a_right_click_selects_what_the_menu_is_about(rig):
    rig.add("Short", tone(frames=BAR))
    assert rig.right_click(rig.body(BEAT, "Short")) == "clip"
    assert rig.selection.clip_ids == (rig.project.tracks[3].clips[0].id,)
    assert rig.right_click(rig.body(5 * BAR, "Short")) == "track"
    assert (rig.selection.track_ids, rig.selection.clip_ids) == (("Short",), ())


def test_a_right_click_in_the_selected_time_is_about_that_time(rig):
    rig.drag(rig.body(2 * BAR, "Loop"), rig.body(6 * BAR))
    chosen = rig.selection
    assert rig.right_click(rig.body(4 * BAR, "Loop")) == "clip"
    assert rig.selection == chosen
