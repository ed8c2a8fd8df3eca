"""The clipboard, fades and the master, from the keyboard and the mouse."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from dsp.values import Grid, Span
from editor.audio.mixer import highest_peak
from editor.project.edits.tracks import add_track, change_track
from editor.project.rendering import mix_of
from tests.editor.small_song import RATE, small_song
from tests.editor.ui.window.user import LEFT, PLAIN
from tests.null_sink import NullSink

END = small_song().frames / RATE


@pytest.fixture
def user(user):
    """On a grid of whole seconds."""
    user.state.edit("Set tempo", replace(user.project, grid=Grid(60)))
    return user


def placed(user, name="song"):
    return sorted((c.position / RATE, c.offset / RATE, c.length / RATE) for c in user.track(name).clips)


def test_a_stretch_is_cut_and_pasted_twice_in_a_row(user):
    before = user.project
    assert not user.window.table["paste"].isEnabled()
    user.drag(2 * RATE, 4 * RATE, "song")
    user.press("Ctrl+X")
    user.click_at(10 * RATE, "song")
    user.press("Ctrl+V", "Ctrl+V")
    assert placed(user) == [(0, 0, 2), (4, 4, 6), (10, 2, 2), (12, 2, 2), (14, 14, pytest.approx(END - 14))]
    assert "replaced 2 beats" in user.window.status.message.text()
    user.press(*["Ctrl+Z"] * 3)
    assert user.project == before


def test_duplicate_repeats_the_selection_and_moves_on(user):
    user.drag(2 * RATE, 4 * RATE, "song")
    user.press("Ctrl+D", "Ctrl+D")
    assert placed(user)[:3] == [(0, 0, 4), (4, 2, 2), (6, 2, 2)]
    assert (user.state.selection.span, user.names) == (Span(6 * RATE, 8 * RATE), ["song"])


def test_after_a_split_the_commands_are_about_the_piece_and_never_the_track(user):
    for second in (2, 5):
        user.click_at(second * RATE, "song")
        user.press("Ctrl+E")
    user.press("Ctrl+D")
    assert placed(user) == [(0, 0, 2), (2, 2, 3), (5, 2, 3), (8, 8, pytest.approx(END - 8))]
    user.press("Del")
    user.click_at(RATE, "song")
    user.press("Del")
    assert [clip[0] for clip in placed(user)] == [2, 8]
    user.press("Ctrl+Shift+D")
    assert len(user.names) == 2


def test_one_track_s_copy_goes_to_the_current_track_and_several_go_home(user):
    user.state.edit(
        "Add", add_track(user.project, "other", user.track("song").clips[0].source, position=RATE)
    )
    user.click_at(RATE, "song")
    user.press("Shift+Down")
    user.state.select(span=Span(2 * RATE, 3 * RATE))
    user.press("Ctrl+C")
    user.click_at(10 * RATE, "other")
    user.press("Ctrl+V")
    assert ((10, 2, 1) in placed(user), (10, 1, 1) in placed(user, "other")) == (True, True)
    user.drag(5 * RATE, 6 * RATE, "song")
    user.press("Ctrl+C")
    user.click_at(20 * RATE, "other")
    user.press("Ctrl+V")
    assert ((20, 5, 1) in placed(user), (20, 5, 1) in placed(user, "other")) == (False, True)


def test_a_field_keeps_its_own_clipboard_keys(user):
    before = user.project
    user.window.transport.tempo.setFocus()
    user.window.transport.tempo.selectAll()
    user.press("Ctrl+C", "Ctrl+V")
    assert (user.project, user.window.commands.clips.copied) == (before, None)


def test_the_keyboard_fades_and_repeats(user):
    user.click_at(3 * RATE, "song")
    user.press("Ctrl+[", "Ctrl+]")
    [clip] = user.track("song").clips
    assert (clip.fade_in, clip.fade_out) == (3 * RATE, clip.length - 3 * RATE)
    user.menu("remove_fades")
    user.press("C", "]", "Ctrl+Shift+L")
    user.state.seek(12 * RATE)
    user.press("]")
    [clip] = user.track("song").clips
    assert (clip.fade_in, clip.repeat, clip.length) == (0, Span(0, 3 * RATE), 12 * RATE)
    user.press("Ctrl+Shift+L")
    assert placed(user) == [(0, 0, 3)]


def test_the_master_fader_is_one_step_of_undo(user):
    fader = user.window.status.master.fader
    QTest.mousePress(fader, LEFT, PLAIN, QPoint(60, 8))
    for x in (50, 40):
        QTest.mouseMove(fader, QPoint(x, 8))
    QTest.mouseRelease(fader, LEFT, PLAIN, QPoint(40, 8))
    assert -14 < user.project.master_db < -8
    user.press("Ctrl+Z")
    assert (user.project.master_db, fader.value()) == (0, 0)


@pytest.fixture
def sink():
    with NullSink(rate=RATE) as sink:
        yield sink


def test_the_master_warns_of_clipping_and_is_lowered_to_fit(sink, user):
    master = user.window.status.master
    user.state.edit("Gain", change_track(user.project, user.track("song").id, gain_db=30))
    user.press("Space")
    user.until(lambda: master.readout.text().startswith("+"))
    assert "clips" in user.window.status.message.text()
    assert master.meter.levels_db
    user.press("Space")
    user.click(master.readout)
    assert master.readout.peak == 0
    user.menu("master_fit")
    user.wait()
    mix = mix_of(user.project, user.state.document.sources)
    assert 0.98 < highest_peak(mix, Span(0, mix.frames)) <= 1
