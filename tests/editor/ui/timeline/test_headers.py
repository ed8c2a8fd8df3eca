from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QShortcut
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu, QSlider

from dsp.values import Span
from editor.project.edits.tracks import PALETTE, delete_tracks
from editor.project.limits import GAINS_DB
from editor.ui.timeline.header import GRIP_BOX, TrackHeader
from editor.ui.timeline.header_column import HEADERS_IN_A_TURN
from tests.editor.ui.timeline.rig import BAR, CTRL, SHIFT, middle, moved, pixels


def name(rig, track_id):
    return rig.header(track_id), rig.header(track_id).name_box.center()


@pytest.mark.parametrize(
    ("switch", "field", "on", "off"),
    [
        ("mute", "mute", True, False),
        ("solo", "solo", True, False),
        ("bass_only", "live_bass", "bass", "off"),
        ("no_bass", "live_bass", "rest", "off"),
        ("spectrogram", "view", "spectrogram", "waveform"),
    ],
)
def test_switches_edit_the_track_and_follow_undo(rig, switch, field, on, off):
    button = getattr(rig.header("Loop"), switch)
    rig.click(middle(button))
    assert [getattr(track, field) for track in rig.project.tracks] == [off, on, off]
    rig.click(middle(button))
    assert getattr(rig.project.tracks[1], field) == off
    rig.state.undo()
    assert button.isChecked()


def test_a_fader_drag_is_one_step_and_a_double_click_resets(rig):
    gain, pan = middle(rig.header("Song").gain), middle(rig.header("Song").pan)
    rig.click(gain)
    assert rig.project.tracks[0].gain_db == 0
    rig.drag(gain, moved(gain, -20), SHIFT)
    assert -1.2 < rig.project.tracks[0].gain_db < 0
    rig.drag(gain, moved(gain, -100))
    rig.drag(pan, moved(pan, 60))
    assert (rig.project.tracks[0].gain_db, rig.project.tracks[0].pan) == (GAINS_DB[0], 1)
    rig.double_click(gain)
    assert rig.project.tracks[0].gain_db == 0
    assert rig.undo_steps() == 4


def test_controls_have_names_and_leave_space_to_the_window(rig, qtbot):
    header = rig.header("Loop")
    controls = header.findChildren(QAbstractButton) + header.findChildren(QSlider)
    names = {control.accessibleName() for control in controls}
    assert len(names) == len(controls) == 12
    assert all(each.endswith(": Loop") for each in names)
    space, left = QShortcut("Space", rig.timeline), QShortcut("Left", rig.timeline)
    rig.click(middle(header.mute))
    header.gain.setFocus()
    with qtbot.waitSignal(space.activated), qtbot.assertNotEmitted(left.activated):
        QTest.keyClick(rig.timeline.windowHandle(), Qt.Key.Key_Space)
        QTest.keyClick(rig.timeline.windowHandle(), Qt.Key.Key_Left)
    assert (rig.project.tracks[1].mute, rig.project.tracks[1].gain_db) == (True, -0.5)


def test_clicks_select_one_track_several_or_a_range_and_keep_the_time(rig):
    rig.state.select(span=Span(0, BAR))
    rig.click(name(rig, "Residual"))
    rig.click(name(rig, "Song"), CTRL)
    assert rig.selection.track_ids == ("Residual", "Song")
    assert rig.right_click((rig.timeline.header_column, QPoint(50, 200))) == "track"
    assert rig.selection.track_ids == ("Song", "Residual")
    rig.click(name(rig, "Song"), SHIFT)
    assert (rig.selection.track_ids, rig.selection.span) == (("Loop", "Residual", "Song"), Span(0, BAR))


def test_a_drag_reorders(rig):
    rig.drag(name(rig, "Song"), moved(name(rig, "Residual"), dy=60))
    assert [track.id for track in rig.project.tracks] == ["Loop", "Residual", "Song"]
    assert rig.header("Song").y() == 192
    assert rig.undo_steps() == 1


def test_the_lower_edge_resizes_and_controls_that_do_not_fit_are_hidden(rig):
    edge = rig.header("Song"), QPoint(80, 94)
    rig.drag(edge, moved(edge, dy=-44))
    assert [track.height for track in rig.project.tracks] == [52, 96, 96]
    assert (rig.header("Song").gain.isVisible(), rig.header("Song").no_bass.isVisible()) == (True, False)
    rig.drag(moved(edge, dy=-44), moved(edge, dy=24), SHIFT)
    assert [track.height for track in rig.project.tracks] == [120] * 3


def test_renaming_in_place(rig):
    rig.double_click(name(rig, "Loop"))
    rig.type('<b>"A" & B')
    assert rig.project.tracks[1].name == '<b>"A" & B'
    assert rig.timeline.focusWidget() is rig.timeline
    rig.timeline.rename_track("Loop")
    rig.type("Not this", then=Qt.Key.Key_Escape)
    assert rig.undo_steps() == 1


def test_a_click_elsewhere_accepts_the_name(rig):
    rig.timeline.rename_track("Loop")
    QTest.keyClicks(rig.timeline.focusWidget(), "Beat")
    rig.click(rig.body(BAR))
    assert rig.project.tracks[1].name == "Beat"


def test_a_track_can_go_while_it_is_being_renamed(rig):
    rig.timeline.rename_track("Loop")
    QTest.keyClicks(rig.timeline.focusWidget(), "Beat")
    rig.state.edit("Delete", delete_tracks(rig.project, ["Loop"]))
    assert [track.name for track in rig.project.tracks] == ["Song", "Residual"]
    assert rig.header("Residual").y() == 96


def test_names_are_text_in_tooltips(rig):
    typed = '<b>"Kick" & <img src=x> \N{DRUM WITH DRUMSTICKS}'
    rig.change("Song", name=typed)
    assert rig.tooltip(rig.title(BAR)).startswith(typed)


def test_the_colour_strip_offers_the_palette(rig):
    rig.click((rig.header("Song"), QPoint(2, 30)))
    menu = rig.header("Song").findChild(QMenu)
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(menu.actions()[5]).center())
    assert rig.project.tracks[0].colour == PALETTE[5]


def test_the_grip_asks_once_for_a_drag_out(rig):
    asked, grip = [], (rig.header("Loop"), GRIP_BOX.center())
    rig.timeline.drag_out_requested.connect(lambda *what: asked.append(what))
    rig.drag(grip, moved(grip, -60, 150))
    assert asked == [("track", "Loop")]
    assert rig.undo_steps() == 0


def test_meters_rise_fall_and_hold_the_clip_light(rig, qtbot):
    meter = rig.header("Song").meter
    dark = pixels(meter)
    rig.timeline.set_levels({"Song": (0.01, 0.005), "Loop": 1.5, "Gone": 1.0})
    assert meter.levels_db == pytest.approx([-40, -46], abs=0.1)
    assert (pixels(meter) != dark).any()
    qtbot.waitUntil(lambda: meter.at_rest)
    QApplication.processEvents()
    assert (pixels(meter) == dark).all()
    assert (meter.clipped, rig.header("Loop").meter.clipped) == (False, True)
    rig.click(middle(rig.header("Loop").meter))
    assert not rig.header("Loop").meter.clipped


def test_many_headers_come_a_few_at_a_time_with_those_in_view_first(rig, qtbot):
    column, first = rig.timeline.header_column, rig.project.tracks[0]
    many = tuple(replace(first, id=f"t{n}", name=f"Take {n}") for n in range(30))

    def shown():
        return {header.track.name for header in column.findChildren(TrackHeader) if header.isVisible()}

    rig.state.edit("Add", replace(rig.project, tracks=many))
    rig.timeline.reveal_track("t29")
    assert not shown()
    column._make_headers()
    assert len(shown()) == HEADERS_IN_A_TURN
    assert shown() <= {f"Take {row}" for row in column.rows.visible()}
    rig.timeline.rename_track("t15")
    rig.type("Chosen")
    qtbot.waitUntil(lambda: shown() == {track.name for track in rig.project.tracks})
    assert "Chosen" in shown()
