"""Sound tracks, tags and layouts in the window, and what other systems and languages send it."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QListWidget

from editor.audio.formats import FORMATS
from editor.audio.reading import read_audio
from editor.audio.tags import Tags
from editor.audio.writing import write_audio
from editor.cli.export import export
from editor.cli.parser import parse
from editor.export.options import ExportOptions
from editor.ui.finder import FinderFiles
from tests.editor.audio.media import RATE, cover, encode, four_stems, stem_file, sweep

THREE_POINT_ONE, QUAD = 0xF, 0x33


@pytest.fixture
def empty(start):
    user = start()
    user.window.commands.files.song_opened.disconnect()
    return user


def choosing(text):
    def answer(dialog):
        listed = dialog.findChild(QListWidget)
        listed.setCurrentItem(listed.findItems(text, Qt.MatchFlag.MatchStartsWith)[0])
        dialog.accept()

    return answer


def test_a_stem_file_opens_as_four_stems_and_imports_as_its_mix(empty, tmp_path):
    path = stem_file(tmp_path / "tune.stem.mp4", four_stems())
    with empty.answering("Cancel"):
        empty.drop(path)
    assert empty.names == []
    with empty.answering(choosing("The four stems")):
        empty.drop(path)
    empty.wait()
    assert empty.names == ["tune Drums", "tune Bass", "tune Synth", "tune Vox"]
    assert np.array_equal(empty.audio("tune Synth"), four_stems()[2])
    with empty.answering("Load"):
        empty.drop(path)
    empty.wait()
    assert np.array_equal(empty.audio("tune Mix"), sum(four_stems()))


def test_another_sound_track_can_be_chosen(empty, tmp_path):
    with empty.answering(choosing("Track 2")):
        empty.drop(encode(tmp_path / "film.mkv", "matroska", "flac", sweep(), -sweep(), video=True))
    empty.wait()
    assert np.array_equal(empty.audio("film track 2"), -sweep())


def test_tags_and_layout_reach_exports_after_the_song_is_gone(empty, tmp_path):
    song, tags = tmp_path / "song.wav", Tags("Someone", "Tune", "LP", "F#m", cover())
    write_audio(song, sweep(channels=4), RATE, FORMATS["float"], tags=tags, layouts=(THREE_POINT_ONE,))
    empty.drop(song)
    song.unlink()
    empty.run("bass")
    empty.window.commands.exporting.export_as(ExportOptions(tmp_path / "out"))
    empty.wait()
    assert read_audio(tmp_path / "out/song.wav").tags == tags
    empty.state.document.save(tmp_path / "saved.unweave")
    forced = ["--format", "flac", "--force", "--without", "SONG", "-o", str(tmp_path / "out")]
    export(parse(["export", str(tmp_path / "saved.unweave"), *forced]))
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "Bass.flac",
        "Rest.flac",
        "song.wav",
    ]
    rest = read_audio(tmp_path / "out/Rest.flac")
    assert (rest.tags, rest.layout) == (replace(tags, title="Tune (Rest)"), THREE_POINT_ONE)


def test_two_songs_keep_their_own_tags_and_share_one_layout(empty, tmp_path):
    for name, layout in (("a", QUAD), ("b", THREE_POINT_ONE)):
        third = sweep(channels=4) * np.float32([0, 0, 0.5, 0])
        write_audio(
            tmp_path / name, third, RATE, FORMATS["float"], tags=Tags(name, album="LP"), layouts=(layout,)
        )
    empty.drop(tmp_path / "a", tmp_path / "b")
    assert "b has other speakers" in empty.notices
    assert empty.audio("b").any(axis=0).tolist() == [True, True, False, False]
    for what in ("tracks", "mix"):
        empty.window.commands.exporting.export_as(ExportOptions(tmp_path / "out", what))
        empty.wait()
    found = {path.stem: read_audio(path).tags for path in (tmp_path / "out").iterdir()}
    assert found == {"a": Tags("a", album="LP"), "b": Tags("b", album="LP"), "Untitled mix": Tags(album="LP")}


@pytest.mark.parametrize(("language", "typed"), [("en_US", "124,5"), ("de_DE", "124.5"), ("de_DE", "124,5")])
def test_a_tempo_takes_either_decimal_mark(user, language, typed):
    user.window.transport.tempo.setLocale(QLocale(language))
    user.type_into(user.window.transport.tempo, typed)
    assert user.project.grid.bpm == 124.5


def test_labels_in_a_legacy_code_page_load_with_a_warning(user, tmp_path):
    (tmp_path / "labels.txt").write_bytes(b"0\t1\tZo\xeb")
    with user.answering(tmp_path / "labels.txt"):
        user.menu("import_labels")
    assert (len(user.project.sections), "a guess" in user.notices) == (1, True)


def test_files_that_finder_opens_together_make_one_project(empty, tmp_path):
    finder = FinderFiles(empty.window)
    for name in "ab":
        finder.take(encode(tmp_path / name, "flac", "flac"))
    empty.until(lambda: empty.names == ["a", "b"])


def test_finders_event_reaches_the_editor_as_it_starts(song):
    script = f"""
import os
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from editor.ui.app import make_editor
application, window = make_editor()
window.commands.files.song_opened.disconnect()
report = lambda: print(window.windowTitle(), flush=True) or os._exit(0)
window.commands.files.song_opened.connect(lambda: QTimer.singleShot(0, report))
window.begin(None)
application.sendEvent(application, QFileOpenEvent({str(song)!r}))
application.exec()
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300, check=True
    )
    assert "song" in done.stdout
