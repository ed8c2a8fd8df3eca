import pytest
from PySide6.QtCore import QPoint, Qt

from dsp.values import Grid, Span
from tests.editor.ui.timeline.rig import ALT, BAR, BEAT, FRAMES, SHIFT, moved


def test_a_drag_selects_snapped_time_and_the_tracks_it_crosses(rig):
    rig.drag(rig.body(6 * BAR + 700, "Loop"), rig.body(2 * BAR - 900, "Residual"))
    assert rig.selection.span == Span(2 * BAR, 6 * BAR)
    assert rig.selection.track_ids == ("Residual", "Loop")
    assert rig.undo_steps() == 0


def test_a_drag_from_the_very_start_selects_and_stops_at_the_end(rig):
    rig.drag(moved(rig.body(0), 1), moved(rig.body(FRAMES), 9), ALT)
    assert rig.selection.span.end == FRAMES
    assert rig.project.tracks[0].clips[0].length == FRAMES


def test_alt_ignores_snap(rig):
    rig.drag(rig.body(BAR + 1000), rig.body(3 * BAR + 1000), ALT)
    assert rig.selection.span == pytest.approx((BAR + 1000, 3 * BAR + 1000), abs=200)


def test_snap_leaves_the_ground_between_lines_free(rig):
    rig.state.set_snap("bar")
    rig.drag(rig.body(BAR + 1500), rig.body(3 * BAR + 2 * BEAT))
    assert rig.selection.span.start == BAR
    assert rig.selection.span.end == pytest.approx(3 * BAR + 2 * BEAT, abs=200)


def test_beats_too_close_to_aim_at_give_way_to_bars(rig):
    rig.set(grid=Grid(480))
    rig.drag(rig.body(BAR + 1000), rig.body(3 * BAR - 1000))
    assert rig.selection.span == Span(BAR, 3 * BAR)


def test_snap_to_zero_crossings(rig):
    rig.state.set_snap("zero")
    rig.drag(rig.body(BAR + 1234), rig.body(3 * BAR + 2345))
    assert rig.selection.span == pytest.approx((BAR + 1234, 3 * BAR + 2345), abs=250)
    assert [edge % 80 for edge in rig.selection.span] == [0, 0]


def test_each_edge_is_a_handle_and_may_cross_the_other(rig):
    rig.state.select(span=Span(2 * BAR, 4 * BAR))
    rig.hover(moved(rig.body(4 * BAR), 3))
    assert rig.timeline.track_lane.cursor().shape() == Qt.CursorShape.SizeHorCursor
    rig.drag(moved(rig.body(4 * BAR), 3), rig.body(7 * BAR))
    assert rig.selection.span == Span(2 * BAR, 7 * BAR)
    rig.drag(rig.body(2 * BAR), rig.body(9 * BAR))
    assert rig.selection.span == Span(7 * BAR, 9 * BAR)


def test_a_click_seeks_selects_the_track_and_takes_the_keyboard(rig, qtbot):
    rig.state.select(span=Span(0, BAR))
    rig.header("Song").gain.setFocus()
    with qtbot.waitSignal(rig.state.seek_requested):
        rig.click(rig.body(5 * BAR, "Loop"))
    assert (rig.state.playhead, rig.selection.track_ids, rig.selection.span) == (5 * BAR, ("Loop",), None)
    assert rig.timeline.focusWidget() is rig.timeline


def test_a_click_inside_a_playing_selection_keeps_it(rig):
    rig.state.select(span=Span(0, 8 * BAR))
    rig.state.playing = True
    rig.click(rig.body(5 * BAR))
    assert (rig.state.playhead, rig.selection.span) == (5 * BAR, Span(0, 8 * BAR))


def test_shift_click_selects_from_the_playhead_and_then_moves_the_nearer_edge(rig):
    rig.click(rig.body(2 * BAR))
    rig.click(rig.body(8 * BAR), SHIFT)
    rig.click(rig.body(3 * BAR), SHIFT)
    assert rig.selection.span == Span(3 * BAR, 8 * BAR)


def test_the_ruler_seeks_and_its_brace_moves_the_selection(rig):
    ruler = rig.timeline.ruler
    rig.drag(rig.at(ruler, BAR), rig.at(ruler, 3 * BAR))
    rig.click(rig.at(ruler, 9 * BAR))
    assert (rig.state.playhead, rig.selection.span) == (9 * BAR, Span(BAR, 3 * BAR))
    rig.drag(rig.at(ruler, 2 * BAR, 36), rig.at(ruler, 6 * BAR + 600, 36))
    assert rig.selection.span == Span(5 * BAR, 7 * BAR)
    assert rig.right_click(rig.at(ruler, 12 * BAR)) == "ruler"


def test_a_drag_held_past_the_edge_scrolls_on(rig, qtbot):
    rig.timeline.zoom_to(Span(0, 4 * BAR))
    lane, start = rig.body(BAR)
    beyond = lane, QPoint(lane.width() + 90, start.y())
    rig.press((lane, start))
    rig.hover(beyond)
    qtbot.waitUntil(lambda: rig.selection.span.end > 6 * BAR)
    rig.release(beyond)
    assert rig.selection.span.start == BAR
    assert not rig.view.shows(BAR)
