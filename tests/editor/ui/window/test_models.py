from dataclasses import replace

import pytest
import soundfile
from PySide6.QtWidgets import QAbstractButton, QLabel

from editor.operations.catalog import OPERATIONS
from editor.ui.models_dialog import ModelsDialog
from resources.pretrained import find_model
from tests.editor.small_song import RATE, small_song
from tests.stand_in_models import demucs_stand_in


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    path = tmp_path_factory.mktemp("short") / "song.wav"
    soundfile.write(path, small_song().mix[: 3 * RATE], RATE, "FLOAT")
    return path


def reading(texts, answer):
    """Answers a question, and keeps its text."""

    def read(box):
        texts.append(box.text())
        next(each for each in box.buttons() if each.text() == answer).click()

    return read


def press_in_models(user, name):
    user.menu("models")
    [dialog] = [each for each in user.window.findChildren(ModelsDialog) if each.isVisible()]
    assert "research and personal use only" in " ".join(each.text() for each in dialog.findChildren(QLabel))
    user.click(next(each for each in dialog.findChildren(QAbstractButton) if each.accessibleName() == name))


def started(user, operation, *answers, **settings):
    """Whether the run starts, once any fetch is over."""
    starts = []
    with user.answering(*answers):
        user.window.commands.unmixing.models.when_ready(
            operation, operation.complete(settings), lambda: starts.append(1)
        )
    user.wait()
    return bool(starts)


def test_it_asks_fetches_and_then_runs(user, wheel):
    texts = []
    with user.answering(reading(texts, "Download")):
        user.run("stems")
    assert "MIT" in texts[0]
    assert find_model("vocals")
    assert len(user.names) > 1
    assert "not installed" not in user.notices


def test_a_no_is_remembered_unless_nothing_can_be_done_without_the_model(user, wheel):
    stems = OPERATIONS["stems"]
    assert not started(user, stems, "Cancel")
    assert started(user, stems, "Go on without it")
    assert started(user, stems)
    assert not started(user, replace(stems, vocal_model="needed"), "Cancel")
    assert not find_model("vocals")


@pytest.mark.parametrize("need", ["wanted", "needed"])
def test_after_a_failed_fetch_only_what_can_do_without_goes_on(user, wheel, need):
    wheel.unlink()
    assert started(user, replace(OPERATIONS["stems"], vocal_model=need), "Download") == (need == "wanted")
    assert "cannot be fetched" in user.notices


def test_with_downloads_forbidden_it_does_not_ask_and_remarks(user):
    user.run("stems")
    assert len(user.names) > 1
    assert "The vocal model is not installed" in user.notices


def test_demucs_is_added_chosen_warned_of_and_removed(user, tmp_path):
    stems, path, texts = OPERATIONS["stems"], tmp_path / "mine.onnx", []
    user.window.commands.intent.show(stems)
    user.wait()
    choice = user.window.inspector.operation.forms["stems"].controls["model"]
    assert choice.count() == 1

    path.write_bytes(b"not a model")
    with user.answering(path, "Add"):
        press_in_models(user, "Add file: Demucs")
    user.wait()
    assert "mine.onnx is neither HT-Demucs" in user.notices

    path.write_bytes(demucs_stand_in())
    with user.answering(path, reading(texts, "Add")):
        press_in_models(user, "Add file: Demucs")
    user.wait()
    assert "research and personal use only" in texts[0]
    user.choose(choice, "Demucs")

    with user.answering(reading(texts, "Cancel")):
        user.run("stems")
    assert "GB of memory" in texts[1]
    assert user.names == ["song"]
    assert started(user, stems, "Start", model="demucs")
    assert started(user, stems, model="demucs")
    assert "for each minute of song" in user.notices

    with user.answering("Remove"):
        press_in_models(user, "Remove: Demucs")
    user.wait()
    user.run("stems")
    assert "Demucs is not installed" in user.notices
    assert user.names == ["song"]
