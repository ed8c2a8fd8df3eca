import shutil
import subprocess
import sys
import threading

import pytest
from PySide6.QtWidgets import QApplication

from editor.ui.app import show_unexpected_errors
from tests.editor.ui.window.user import answering

DOOMED_EDITOR = """
import os, signal, sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from editor.ui.window import Window
from tests.null_sink import wait_until

def work():
    application = QApplication([])
    window = Window()
    window.commands.files.open([Path(sys.argv[1])])
    wait_until(lambda: application.processEvents() or window.state.project.tracks)
    window.commands.editing.change_tracks("Rename", name="half done")
    wait_until(lambda: any(Path(os.environ["UNWEAVE_HOME"]).glob("scratch/*/autosave.json")))
    os.kill(os.getpid(), signal.SIGKILL)

work()
"""
AWKWARD = "<b>\"a/b\" & 'c' 🎸"


def rename(user, name):
    user.press("F2")
    QApplication.focusWidget().insert(name)
    user.press("Return")


def test_a_saved_project_opens_after_it_moves_and_the_song_is_gone(start, song, tmp_path):
    user = start(shutil.copy(song, tmp_path / "mine.wav"))
    rename(user, AWKWARD)
    assert user.window.isWindowModified()
    with user.answering(tmp_path / "remix"):
        user.press("Ctrl+S")
    user.wait()
    assert not user.window.isWindowModified()
    saved = user.project
    user.leave()
    (tmp_path / "mine.wav").unlink()
    again = start((tmp_path / "remix.unweave").rename(tmp_path / "moved.unweave"))
    assert again.project == saved
    assert again.window.inspector.operation.track.currentText() == AWKWARD
    assert [path.name for path in again.window.preferences.recent_files] == [
        "moved.unweave",
        "remix.unweave",
        "mine.wav",
    ]


def test_closing_with_unsaved_work_asks(user, tmp_path, home):
    user.press("Shift+M")
    with user.answering("Cancel"):
        user.press("Ctrl+Q")
    user.wait()
    assert user.window.isVisible()
    with user.answering("Save", tmp_path / "kept.unweave"):
        user.press("Ctrl+Q")
    user.until(lambda: not user.window.isVisible())
    assert (tmp_path / "kept.unweave").exists()
    user.until(lambda: not list((home / "scratch").iterdir()))


def test_the_work_of_a_killed_editor_is_offered_back(start, song, qtbot):
    assert subprocess.run([sys.executable, "-c", DOOMED_EDITOR, song]).returncode == -9
    with answering(qtbot, "Later"):
        assert start().names == []
    with answering(qtbot, "Recover"):
        user = start()
    assert user.names == ["half done"]
    assert user.window.isWindowModified()
    assert user.audio("half done").any()


def test_a_damaged_project_is_refused_and_the_open_one_stays(user, tmp_path):
    (tmp_path / "broken.unweave").write_bytes(b"PK\3\4 and no more")
    user.drop(tmp_path / "broken.unweave")
    assert "broken.unweave" in user.notices
    assert user.names == ["song"]


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_is_shown_and_logged(user, home, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    monkeypatch.setattr("editor.ui.commands.editing.clips.split_clips", lambda *_: 1 / 0)
    show_unexpected_errors(user.window)
    user.press("Ctrl+E")
    user.until(lambda: "ZeroDivisionError" in user.notices)
    assert "in split" in (home / "unweave.log").read_text()


def test_the_layout_is_remembered_but_not_an_operations_settings(user, start):
    user.choose(user.window.inspector.operation.forms["remove"].controls["method"], "Advanced")
    user.choose(user.window.timeline.snap, "Snap: bar")
    user.press("F9")
    user.leave()
    again = start()
    assert (again.state.snap, again.window.inspector.isHidden()) == ("bar", True)
    assert again.window.commands.intent.settings["method"] == "auto"
