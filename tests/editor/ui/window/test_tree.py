"""The tree of results, with the mouse and the keys."""

import json
import shutil
import zipfile

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from dsp.values import Span
from tests.editor.operations.branches import Workbench
from tests.editor.project.test_storage import VERSION_1
from tests.editor.ui.timeline.rig import pixels
from tests.editor.ui.window.quick import FRAMES, RATE

CTRL = Qt.KeyboardModifier.ControlModifier
STEMS = ["Voice", "Kick", "Hats", "Snare", "Bass", "Sub", "Pad", "Lead"]


def test_eight_stems_sit_under_the_song_by_kind_and_fit_at_1280_by_720(quick):
    quick.run("stems")
    assert quick.rows == [
        *("song", " (song)", " Voice", " [Drums]", "  Kick", "  Hats", "  Snare"),
        *(" [Bass]", "  Bass", "  Sub", " [Other]", "  Pad", "  Lead"),
    ]
    assert (quick.window.width(), quick.window.height()) == (1280, 720)
    quick.window.notices.tell("A remark on the result.")
    quick.wait()
    assert quick.timeline.track_lane.rows.bar.maximum() == 0
    assert quick.header("song").height() <= quick.header("Kick").height()
    assert quick.header("Kick").gain.isVisible()
    assert quick.heard == STEMS


def test_the_playhead_passes_behind_the_choices(quick):
    quick.run("bass")
    lane, chip = quick.chip("song", "Whole")
    before = pixels(lane)
    quick.state.move_playhead(round(lane.view.frame_at(chip.x())))
    changed = (pixels(lane) != before)[:, chip.x()].any(axis=1)
    assert (changed[chip.y() - 20], changed[chip.y()], changed[chip.y() + 20]) == (True, False, True)


def test_a_project_of_the_first_release_opens_as_a_tree_and_is_saved_anew(quick, tmp_path):
    path = shutil.copy(VERSION_1, tmp_path / "old.unweave")
    quick.drop(path)
    song, part = quick.names
    assert quick.rows == [song, f" ({song})", f" {part}"]
    was_whole = quick.track(song).whole
    quick.click_name(song)
    quick.press("W", "Ctrl+S")
    quick.wait()
    saved = quick.project
    with zipfile.ZipFile(path) as archive:
        assert json.loads(archive.read("project.json"))["version"] >= 2
    quick.drop(path)
    assert quick.project == saved
    assert quick.track(song).whole != was_whole


def test_a_group_folds_into_one_waveform_and_is_mixed_and_edited_as_one(quick):
    quick.run("stems")
    quick.click(quick.header("[Drums]").fold)
    assert quick.rows[3:5] == [" [Drums]", " [Bass]"]
    top = quick.header("[Drums]").y()
    body = pixels(quick.timeline.track_lane)[top + 18 : top + 52, 100:200].sum(axis=2)
    assert body[17].min() > body[0].max()
    quick.click(quick.header("[Drums]").solo)
    assert quick.heard == ["Kick", "Hats", "Snare"]
    quick.drag(2 * RATE, 4 * RATE, "Kick")
    quick.press("Del")
    assert quick.places("Hats") == quick.places("Snare") == [(0, 2 * RATE), (4 * RATE, FRAMES)]
    assert quick.places("Bass") == [(0, FRAMES)]
    quick.press("Down", "Up", "U")
    assert "  Kick" in quick.rows
    quick.click_name("song")
    quick.press("U")
    assert (quick.rows, quick.heard) == (["song"], ["Kick", "Hats", "Snare"])


def test_isolating_the_bass_after_stems_is_an_announced_alternative_that_keeps_the_solo(quick):
    quick.run("stems")
    quick.click(quick.header("Pad").solo)
    before = quick.chip("song", "8 stems")
    quick.run("bass")
    assert quick.heard == ["Bass (isolated)", "Rest"]
    assert "song is now heard as Bass (isolated) + Rest" in quick.notices
    assert not any(track.mute for track in quick.project.tracks)
    assert quick.chip("song", "8 stems") == before
    quick.hear_as("song", "8 stems")
    assert quick.heard == ["Pad"]
    assert quick.state.track.name == "song", "no hidden track stays selected"
    quick.hear_as("song", "Whole")
    assert (quick.heard, quick.chip("song", "8 stems")) == (["song"], before)
    quick.press("W", "W")
    assert quick.heard == ["Bass (isolated)", "Rest"]
    quick.pick_from_menu(*quick.chip("song", "Bass (isolated) + Rest"), "Delete these parts")
    assert quick.names == ["song", *STEMS]


def test_merged_and_edited_stems_survive_a_rerun_and_play_once(quick):
    quick.run("stems")
    quick.click_name("Pad")
    quick.click_name("Voice", CTRL)
    quick.press("Ctrl+M")
    quick.click_at(8 * RATE, "Kick")
    quick.press("Ctrl+E")
    quick.drag_clip("Kick", 10 * RATE, 11 * RATE)
    before = quick.track("Kick")
    quick.click(quick.panel.apply)
    quick.wait()
    assert quick.places("Kick") == [(0, 8 * RATE), (9 * RATE, 17 * RATE)]
    assert quick.track("Kick").clips[0].source != before.clips[0].source
    quick.drag_clip("Kick", 11 * RATE, 10 * RATE)
    quick.assert_adds_up()
    quick.click_name("Voice + Pad")
    quick.run("bass")
    assert quick.track("Rest").parent == quick.track("Voice + Pad").id
    quick.assert_adds_up()
    quick.click_name("Kick", CTRL)
    assert "one split" in quick.window.table["merge"].toolTip()


def test_a_clip_dragged_during_a_job_takes_its_results_along_then_and_later(quick):
    quick.may_finish.clear()
    quick.click(quick.window.transport.buttons["bass"])
    quick.drag_clip("song", 4 * RATE, 6 * RATE)
    quick.may_finish.set()
    quick.wait()
    assert quick.places("Bass") == quick.places("Rest") == [(2 * RATE, 18 * RATE)]
    quick.drag_clip("song", 6 * RATE, 5 * RATE, onto="Bass")
    assert quick.places("song") == quick.places("Bass") == [(RATE, 17 * RATE)]
    quick.assert_adds_up()
    quick.press("Ctrl+Z")
    assert quick.places("Rest") == [(2 * RATE, 18 * RATE)]


def test_a_rerun_with_fewer_stems_asks_before_it_ends_a_branch_and_keeps_its_loop(quick):
    quick.run("stems")
    quick.drag(0, 2 * RATE, "Lead")
    quick.run("remove")

    def with_three_stems(answer):
        quick.click_name("Kick")
        quick.set_number("stems", "most_stems", "3")
        with quick.answering(answer):
            quick.click(quick.panel.apply)
        quick.wait()
        assert len(quick.heard) == 3
        quick.assert_adds_up()

    with_three_stems("Keep both")
    assert "Without A" in quick.names
    quick.press("Ctrl+Z")
    with_three_stems("Replace")
    assert quick.names == ["song", "Kick", "Hats", "Bass"]
    assert [(n.name, n.track_id) for n in quick.project.loops] == [("Loop A", quick.track("song").id)]


def test_a_rerun_makes_the_rest_of_its_chain_again_and_undoes_as_one(quick):
    for name in ("song", "Without A"):
        quick.drag(2 * RATE, 5 * RATE + len(name) * RATE // 2, name)
        quick.run("remove")
    assert quick.rows == [
        "song",
        " (song)",
        " Loop A",
        " Without A",
        "  (Without A)",
        "  Loop B",
        "  Without A, B",
    ]
    before = quick.project.tracks
    quick.click_name("Loop A")
    quick.set_number("remove", "balance", "0.5")
    quick.click(quick.panel.apply)
    quick.wait()
    assert quick.heard == ["Loop A", "Loop B", "Without A, B"]
    assert quick.track("Loop B").clips != before[3].clips
    quick.assert_adds_up()
    quick.press("Ctrl+Z")
    assert quick.project.tracks == before
    assert quick.panel.forms["remove"].controls["balance"].box.value() == 0


def test_parts_that_are_out_of_date_are_not_heard_until_a_click_makes_them_again(quick):
    quick.run("bass")
    quick.click_name("song")
    quick.click_name("Rest")
    quick.run("stems")
    quick.hear_as("Rest", "Whole")
    quick.click_name("Bass")
    quick.click(quick.panel.apply)
    quick.wait()
    assert quick.heard == ["Bass", "Rest"]
    quick.hear_as("Rest", "8 stems (out of date)")
    quick.wait()
    assert len(quick.heard) == 9
    quick.assert_adds_up()


def test_deleting_the_song_asks_about_its_parts(quick):
    quick.run("bass")
    quick.click_name("song")
    with quick.answering("Keep its parts"):
        quick.press("Ctrl+Del")
    assert quick.rows == quick.heard == ["Bass", "Rest"]


def test_the_export_dialog_names_each_alternative_and_shows_the_ticked_one(quick):
    def look(dialog):
        items = [dialog.tracks.item(row) for row in range(dialog.tracks.count())]
        headings = [item.text() for item in items if not item.flags() & Qt.ItemFlag.ItemIsUserCheckable]
        assert headings == ["as 8 stems", "as 8 stems 2", "as Bass (isolated) + Rest"]
        assert dialog.options.track_ids == (quick.track("Bass (isolated)").id, quick.track("Rest").id)
        assert dialog.tracks.verticalScrollBar().maximum() > 0
        assert dialog.tracks.viewport().rect().contains(dialog.tracks.visualItemRect(items[-1]).center())
        dialog.reject()

    for _ in range(2):
        Workbench(quick.state.document).run("stems", "song", most_stems=8)
    quick.run("bass")
    with quick.answering(look):
        quick.press("Ctrl+Shift+E")


def test_a_remark_on_a_part_names_it(quick):
    quick.run("bass")
    quick.click_name("Rest")
    quick.run("solos")
    assert quick.notices.startswith("In Rest: ")


def test_the_export_dialog_ticks_what_is_heard_and_warns_of_a_mix_that_doubles(quick):
    def look(dialog):
        items = [dialog.tracks.item(row) for row in range(3)]
        assert [item.checkState() == Qt.CheckState.Checked for item in items] == [False, True, True]
        QTest.keyClicks(dialog.what, "The mix")
        assert "twice" not in dialog.remarks.text()
        dialog.tracks.setCurrentRow(0)
        QTest.keyClick(dialog.tracks, Qt.Key.Key_Space)
        assert "twice" in dialog.remarks.text()
        dialog.reject()

    quick.run("bass")
    with quick.answering(look):
        quick.press("Ctrl+Shift+E")


def test_a_landing_and_a_key_each_refresh_the_window_once_and_leave_nothing_stale(quick, monkeypatch):
    quick.may_finish.clear()
    quick.click(quick.window.transport.buttons["stems"])
    refreshes = []
    monkeypatch.setattr(quick.window.inspector, "refresh", lambda: refreshes.append(len(quick.names)))
    quick.may_finish.set()
    quick.wait()
    assert refreshes == [len(quick.names)] != [1]
    quick.press("Ctrl+Z")
    assert refreshes[1:] == [1]
    assert quick.window.table["redo"].isEnabled()


def test_the_window_is_up_to_date_behind_a_question(quick):
    quick.run("stems")

    def look(dialog):
        quick.state.select(track_ids=(quick.track("song").id,), span=Span(0, RATE))
        quick.until(quick.window.table["mark_loop"].isEnabled)
        dialog.reject()

    assert not quick.window.table["mark_loop"].isEnabled()
    with quick.answering(look):
        quick.press("Ctrl+N")
