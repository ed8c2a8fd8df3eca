import threading
from dataclasses import replace

import pytest
import soundfile

from dsp.values import Grid
from editor.ui.theme import apply_theme
from tests.editor.project.samples import noise
from tests.editor.small_song import write_small_song
from tests.editor.ui.window.quick import FRAMES, RATE, QuickUser
from tests.editor.ui.window.user import User


@pytest.fixture(scope="session")
def song(tmp_path_factory):
    return write_small_song(tmp_path_factory.mktemp("songs") / "song.wav")


@pytest.fixture(scope="package")
def themed(qapp):
    font, palette = qapp.font(), qapp.palette()
    apply_theme(qapp)
    yield
    qapp.setStyleSheet("")
    qapp.setFont(font)
    qapp.setPalette(palette)


@pytest.fixture
def start(qtbot, themed):
    """Starts an editor, and sees at the end that it leaves no thread behind."""
    users = []
    threads = set(threading.enumerate())

    def started(path=None):
        users.append(User(qtbot, path))
        return users[-1]

    yield started
    for user in users:
        user.leave()
    qtbot.waitUntil(lambda: not any(not each.daemon for each in set(threading.enumerate()) - threads))


@pytest.fixture
def user(start, song):
    """At an editor that has the song open, and has not analysed it."""
    user = start()
    user.window.commands.files.song_opened.disconnect()
    user.drop(song)
    return user


@pytest.fixture
def quick(qtbot, themed, monkeypatch, tmp_path):
    """At an editor whose jobs end at once, with 16 s of noise open at 120 BPM."""
    user = QuickUser(qtbot, monkeypatch)
    soundfile.write(tmp_path / "song.wav", noise(FRAMES), RATE, "FLOAT")
    user.drop(tmp_path / "song.wav")
    user.state.amend(lambda project: replace(project, grid=Grid(120)))
    yield user
    user.may_finish.set()
    user.wait()
    user.leave()
