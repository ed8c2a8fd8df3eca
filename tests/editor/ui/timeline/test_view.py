import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice
from PySide6.QtWidgets import QApplication

from dsp.values import Grid, Span
from editor.project.document import Document
from editor.project.edits.tracks import add_track
from editor.project.model import Project
from editor.ui.timeline.scroll_bar import TimeScrollBar
from editor.ui.timeline.ticks import Tick, bar_ticks, time_ticks
from editor.ui.timeline.viewport import Viewport
from tests.editor.ui.timeline.rig import BAR, BEAT, CTRL, FRAMES, RATE, SHIFT, moved, tone


def test_the_first_track_fills_the_view_and_later_ones_leave_it(empty):
    empty.add("Song", tone())
    assert empty.view.span.start == 0
    assert FRAMES <= empty.view.span.end < 1.05 * FRAMES
    empty.timeline.zoom_to(Span(BAR, 2 * BAR))
    zoomed = empty.view.span
    assert zoomed.start < BAR < 2 * BAR < zoomed.end < 2.1 * BAR
    empty.add("More", tone())
    assert empty.view.span == zoomed


def test_another_document_is_fitted_and_ends_the_drag(rig, tmp_path):
    other = Document.new(tmp_path, Project(rate=RATE))
    other.start(add_track(other.project, "Short", other.sources.add(tone(frames=BAR))))
    rig.timeline.zoom_to(Span(BAR, 2 * BAR))
    spot = rig.title(BAR + BEAT)
    rig.press(spot)
    rig.state.replace_document(other)
    rig.hover(moved(spot, 90))
    rig.release(spot)
    assert BAR <= rig.view.span.end < 1.05 * BAR
    assert not other.modified
    other.close()


def test_ctrl_wheel_zooms_about_the_pointer_down_to_samples_and_back(rig):
    spot = rig.body(5 * BAR)
    under = rig.view.frame_at(spot[1].x())
    for _ in range(40):
        rig.wheel(spot, 1, CTRL)
        assert rig.view.x_of(under) == pytest.approx(spot[1].x(), abs=0.51)
    assert rig.view.span.length < 30
    rig.wheel(spot, -60, CTRL)
    assert rig.view.fits


def test_shift_wheel_touchpad_middle_button_and_bar_scroll(rig):
    rig.timeline.zoom_to(Span(4 * BAR, 6 * BAR))
    spot, start = rig.body(5 * BAR), rig.view.offset
    rig.wheel(spot, -1, SHIFT)
    assert rig.view.offset == start + 60
    rig.wheel(spot, pixels=(25, 2))
    assert rig.view.offset == start + 35
    rig.drag(spot, moved(spot, -100), button=Qt.MouseButton.MiddleButton)
    assert rig.view.offset == start + 135
    assert rig.selection.span is None
    rig.timeline.scroll_bar.setValue(rig.timeline.scroll_bar.maximum())
    assert rig.view.shows(FRAMES)


def test_the_wheel_scrolls_headers_and_tracks_together(rig):
    rig.change("Song", height=600)
    rig.wheel(rig.at(rig.timeline.track_lane, BAR), -2)
    assert rig.header("Loop").y() == rig.timeline.track_lane.rows.top(1) == 600 - 120


def test_the_overview_slides_jumps_and_zooms(rig):
    overview = rig.timeline.overview
    rig.timeline.zoom_to(Span(4 * BAR, 6 * BAR))
    before = rig.view.span
    rig.drag(rig.at(overview, 5 * BAR), rig.at(overview, 8 * BAR))
    assert rig.view.span == pytest.approx((before.start + 3 * BAR, before.end + 3 * BAR), abs=400)
    rig.click(rig.at(overview, 2 * BAR))
    assert sum(rig.view.span) / 2 == pytest.approx(2 * BAR, abs=400)
    start, end = rig.view.span
    rig.drag(rig.at(overview, end), rig.at(overview, 10 * BAR))
    assert rig.view.span == pytest.approx((start, 10 * BAR), abs=600)
    rig.double_click(rig.at(overview, 5 * BAR))
    assert rig.view.fits


@pytest.fixture
def clock(monkeypatch):
    seconds = [0.0]
    monkeypatch.setattr("editor.ui.timeline.following.monotonic", lambda: seconds[0])
    return seconds


def test_the_view_follows_the_playhead_unless_the_user_looks_elsewhere(rig, clock):
    rig.timeline.zoom_to(Span(0, 2 * BAR))
    rig.state.playing = True
    for frame in range(0, 6 * BAR, 1000):
        rig.state.move_playhead(frame)
        assert rig.view.shows(frame)
    rig.timeline.scroll_pages(3)
    elsewhere = rig.view.span
    rig.state.move_playhead(6 * BAR)
    assert rig.view.span == elsewhere
    rig.state.seek(BEAT)
    assert rig.view.shows(BEAT)
    rig.timeline.set_follow(False)
    rig.state.move_playhead(9 * BAR)
    assert rig.view.shows(BEAT)


def test_playing_again_brings_the_playhead_back(rig, clock):
    rig.timeline.zoom_to(Span(0, 2 * BAR))
    rig.state.playing = True
    rig.state.move_playhead(BAR)
    rig.state.playing = False
    rig.timeline.scroll_pages(3)
    clock[0] += 2
    rig.state.playing = True
    rig.state.move_playhead(BAR + 100)
    assert rig.view.shows(BAR + 100)


def test_the_zoom_keys_keep_the_playhead_in_place(rig):
    rig.hover((rig.timeline, QPoint(20, 10)))
    rig.state.seek(11 * BAR)
    x = rig.view.x_of(11 * BAR)
    rig.timeline.zoom_in()
    assert not rig.view.fits
    assert rig.view.x_of(11 * BAR) == pytest.approx(x, abs=1)
    rig.timeline.zoom_out()
    assert rig.view.span.length > FRAMES


def test_the_nudge_step_comes_from_snap_and_zoom(rig):
    assert rig.timeline.nudge_frames() == BEAT
    rig.state.set_snap("bar")
    assert rig.timeline.nudge_frames() == BAR
    rig.timeline.zoom_to(Span(1000, 1050))
    assert rig.timeline.nudge_frames() == 1


def test_three_hours_at_the_highest_rate_scroll_to_the_last_sample(qtbot):
    view, frames = Viewport(), 3 * 3600 * 384_000
    bar = TimeScrollBar(view)
    qtbot.addWidget(bar)
    view.set_frames(frames)
    view.show(0, 10)
    bar.setValue(bar.maximum())
    assert frames - 10 < view.span.end <= frames + 1
    assert "2:59:59.99999" in [tick.label for tick in time_ticks(view, 384_000)]


def test_the_ruler_counts_bars_from_the_first_bar_line(qapp):
    view, grid = Viewport(), Grid(120, downbeat=1000 + 6 * BEAT, beats_per_bar=3)
    view.set_frames(FRAMES)
    view.show(0, 7 * BEAT)
    labels = {tick.label: tick.x for tick in bar_ticks(view, grid, RATE) if tick.label}
    assert list(labels) == ["1", "1.2", "1.3", "2", "2.2", "2.3", "3"]
    assert labels["2"] == round(view.x_of(1000 + 3 * BEAT))


def test_a_pinch_zooms(rig):
    place, device = QPointF(300, 40), QPointingDevice.primaryPointingDevice()
    before = rig.view.span.length
    pinch = QNativeGestureEvent(
        Qt.NativeGestureType.ZoomNativeGesture, device, 2, *[place] * 3, 0.25, QPointF()
    )
    QApplication.sendEvent(rig.timeline.track_lane, pinch)
    assert rig.view.span.length == pytest.approx(before / 1.25, abs=2)


def test_a_track_that_is_selected_from_elsewhere_comes_into_view(rig):
    rig.change("Song", height=900)
    rig.state.select(track_ids=("Residual",))
    assert rig.timeline.header_column.rect().contains(rig.header("Residual").geometry())


def test_the_view_is_not_left_beyond_a_song_that_got_shorter(rig):
    rig.add("Long", tone(frames=BAR), position=4 * FRAMES)
    rig.timeline.reveal(4 * FRAMES)
    rig.set(tracks=rig.project.tracks[:3])
    assert rig.view.shows(0)


def test_the_ruler_shows_no_cut_label_at_the_song_s_end(rig, monkeypatch):
    drawn, ruler = [], rig.timeline.ruler
    ticks = [Tick(100, "0:50"), Tick(ruler.width() - 15, "1:00")]
    monkeypatch.setattr("editor.ui.timeline.ruler.time_ticks", lambda *_, **__: ticks)
    monkeypatch.setattr("editor.ui.timeline.ruler.draw_text", lambda _, __, text, *___: drawn.append(text))
    ruler.redraw()
    ruler.grab()
    assert ("0:50" in drawn, "1:00" in drawn) == (True, False)
    rig.view.zoom(2, 0)
    ruler.grab()
    assert "1:00" in drawn
