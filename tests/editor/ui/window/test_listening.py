"""What the window really plays, recorded from a null sink."""

import sys

import numpy as np
import pytest
import soundfile

from dsp.values import Span
from tests.editor.small_song import RATE, small_song
from tests.null_sink import NullSink

EDGE = RATE // 20


@pytest.fixture
def sink():
    with NullSink(rate=RATE) as sink:
        yield sink


def hears(user, sink, audio):
    """Wait until the latest sound is, bit for bit, a piece of `audio`."""

    def is_heard():
        latest = sink.recording()[-EDGE:]
        places = np.flatnonzero(audio[:, 0] == latest[0, 0]) if latest.any() else []
        return any(np.array_equal(audio[place : place + EDGE], latest) for place in places)

    user.until(is_heard)


def test_a_selection_loops_without_a_gap_while_a_job_runs_and_the_view_scrolls(sink, user):
    user.drag(*small_song().mark, "song")
    user.press("Ctrl+L")
    span = Span(20 * RATE, 21 * RATE)
    user.state.select(span=span)
    user.press("L")
    user.until(lambda: len(sink.sound()))
    user.press("Shift+Return")
    user.window.jobs.shown.done = lambda outcome: None  # the job's load is wanted, not its preview

    def scroll_until_done():
        user.press("+", "PgDown", "-", "PgUp")
        user.window.repaint()
        return not user.window.jobs.activities and len(sink.sound()) > 3 * RATE

    user.until(scroll_until_done)
    user.press("Space")
    sink.wait_for_silence()
    heard, cycle = sink.sound()[EDGE:-EDGE], small_song().mix[slice(*span)]
    first = next(
        k for k in np.flatnonzero(cycle[:, 0] == heard[0, 0]) if np.array_equal(cycle[k + 1], heard[1])
    )
    assert np.array_equal(heard, np.take(cycle, first + np.arange(len(heard)), axis=0, mode="wrap"))


def test_solo_mute_and_the_flip_key_change_what_is_heard(sink, user):
    user.remove_drums()
    user.drag(20 * RATE, 24 * RATE, "Without A")
    user.press("L", "Shift+S")
    hears(user, sink, user.audio("Without A"))
    user.press("B")
    hears(user, sink, user.audio("song"))
    user.press("B")
    hears(user, sink, user.audio("Without A"))
    user.press("Shift+S", "Shift+M")
    hears(user, sink, user.audio("Loop A"))
    assert not user.window.audition.isVisible()


def test_a_preview_is_heard_and_changes_no_track(sink, user):
    user.drag(*small_song().mark, "song")
    user.click(user.window.inspector.operation.preview)
    user.wait()
    listening = user.window.commands.listening
    assert [take.text() for take in user.window.audition.takes] == ["Loop A", "Without A", "song"]
    hears(user, sink, user.state.document.sources.audio(listening.audition.extra[1].clips[0].source))
    user.click(user.window.audition.takes[2])
    hears(user, sink, user.audio("song"))
    user.press("Esc")
    assert (user.names, user.state.playing) == (["song"], False)


def test_a_vanished_device_stops_playback_with_a_message(sink, user):
    user.press("Space")
    user.until(lambda: len(sink.sound()))
    sink.unplug()
    user.until(lambda: not user.state.playing)
    assert "sound device" in user.notices
    sink.plug_in()
    user.press("Space")
    hears(user, sink, user.audio("song"))


def test_without_portaudio_the_window_works_and_says_why_it_is_silent(start, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    soundfile.write(tmp_path / "short.wav", small_song().mix[:RATE], RATE)
    user = start(tmp_path / "short.wav")
    assert "PortAudio" in user.window.status.silence.text()
    user.press("Space")
    user.until(lambda: "libportaudio2" in user.notices)
    assert not user.state.playing


def test_play_starts_at_a_new_selection_and_stop_returns_there(sink, user):
    user.drag(20 * RATE, 24 * RATE, "song")
    start = user.state.selection.span.start
    user.press("Space")
    user.until(lambda: user.state.playhead > start + EDGE)
    user.press("Space")
    assert user.state.playhead == start
    user.press("Space")
    user.until(lambda: user.state.playhead > start + EDGE)
    user.press("Shift+Space")
    assert (user.state.playing, user.state.playhead > start) == (False, True)
