import threading
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from dsp.errors import InputError
from dsp.values import Grid
from dsp.work import Work
from editor.project import recovery
from editor.project.document import Document
from editor.project.edits.tracks import change_track
from editor.project.sources import sources_of
from tests.editor.project.random_edits import random_edit
from tests.editor.project.samples import full_project, noise, project_of


@pytest.fixture
def song(document):
    document.start(project_of(document.sources, noise(100)))
    return document


def fade(document, gain_db, gesture=None):
    document.commit("Gain", change_track(document.project, "a", gain_db=gain_db), gesture=gesture)


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_are_undone_redone_saved_and_reopened(document, root, tmp_path, seed):
    rng = Random(seed)
    document.start(full_project(document.sources))
    states = [document.project]
    for _ in range(300):
        document.commit("Edit", random_edit(document.project, document.sources, rng))
        states.append(document.project)
    assert len(set(states)) > 120
    for state in reversed(states[:-1]):
        document.undo()
        assert document.project == state
    assert (document.undo_label, document.modified) == (None, False)
    for count, state in enumerate(states[1:], 1):
        document.redo()
        assert document.project == state
        if count % 60 == 0:
            document.save(tmp_path / "run.unweave")
            reopened = Document.open(tmp_path / "run.unweave", root)
            assert reopened.project == state
            for source in sources_of(state):
                assert np.array_equal(reopened.sources.audio(source), document.sources.audio(source))
            reopened.close()


def test_a_gesture_is_one_step_and_none_if_it_comes_back(song):
    for gain in (-1, -2, -3):
        fade(song, gain, "drag")
    song.undo()
    assert (song.project.tracks[0].gain_db, song.undo_label, song.redo_label) == (0, None, "Gain")
    for gain in (-1, 0):
        fade(song, gain, "drag")
    assert (song.undo_label, song.redo_label, song.modified) == (None, None, False)


def test_findings_reach_all_of_history_without_being_a_change(song, tmp_path):
    fade(song, -1)
    song.save(tmp_path / "a.unweave")
    fade(song, -2)
    song.undo()
    song.amend(lambda project: replace(project, grid=Grid(99)))
    assert not song.modified
    for travel in (song.undo, song.redo, song.redo):
        travel()
        assert song.project.grid == Grid(99)


def test_an_edit_during_a_save_stays_unsaved(song, root, tmp_path):
    begun, edited = threading.Event(), threading.Event()
    work = Work(report=lambda fraction: (begun.set(), edited.wait()))
    saver = threading.Thread(target=song.save, args=(tmp_path / "a.unweave", work))
    saver.start()
    begun.wait()
    fade(song, -5)
    edited.set()
    saver.join()
    saved = Document.open(song.path, root)
    assert (saved.project.tracks[0].gain_db, song.modified) == (0, True)
    saved.close()
    song.undo()
    assert not song.modified


def test_a_failed_save_changes_nothing(song, tmp_path):
    def fail(fraction):
        raise OSError(28, "No space left on device")

    path = tmp_path / "projects" / "a.unweave"
    song.save(path)
    before = path.read_bytes()
    fade(song, -5)
    with pytest.raises(InputError, match="no space left"):
        song.save(path, Work(report=fail))
    assert (path.read_bytes(), list(path.parent.iterdir()), song.modified) == (before, [path], True)


def test_saving_through_a_link_keeps_the_link_and_the_permissions(song, tmp_path):
    real, link = tmp_path / "real.unweave", tmp_path / "link.unweave"
    real.touch(0o600)
    link.symlink_to(real)
    song.save(link)
    assert link.is_symlink()
    assert real.stat().st_size
    assert real.stat().st_mode & 0o777 == 0o600


def test_a_failing_autosave_is_told_once(song):
    (song.work_folder.parent / "autosave.part").mkdir()
    problems = []
    for gain in (-1, -2):
        fade(song, gain)
        song.flush()
        problems.append(song.take_problem())
    assert problems[0].startswith("Autosave failed")
    assert problems[1] is None


def test_an_open_document_is_left_alone_and_a_closed_one_leaves_nothing(song, root):
    fade(song, -1)
    song.flush()
    assert recovery.abandoned(root) == []
    assert song.sources.path(song.project.tracks[0].clips[0].source).exists()
    song.close()
    assert not list(root.iterdir())
