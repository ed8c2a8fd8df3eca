import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from editor.operations.catalog import OPERATIONS
from editor.operations.catalog.model import MODEL
from editor.operations.definition import Result
from resources.pretrained import find_model
from tests.editor import new_operation
from tests.stand_in_models import demucs_stand_in


@pytest.fixture
def run(unweave, monkeypatch):
    """Runs an operation with this need, which reports the models that it was given."""

    def given(request, work):
        return Result(report={"given": [name for name, model in vars(request.models).items() if model]})

    def ran(need, *arguments):
        operation = replace(new_operation.HALVE, settings=(MODEL,), vocal_model=need, most_outputs=0)
        operation = replace(operation, without_vocal_model=OPERATIONS["stems"].without_vocal_model)
        monkeypatch.setitem(OPERATIONS, operation.name, operation)
        done = unweave(operation.name, "song.wav", *arguments, "--json")
        return done, json.loads(done.out.splitlines()[0])["given"] if done.out else None

    monkeypatch.setattr(new_operation, "run", given)
    new_operation.install(monkeypatch)
    soundfile.write("song.wav", np.zeros(8000), 8000)
    return ran


def installed(unweave):
    return [
        each["name"] for each in json.loads(unweave("models", "--json").out)["models"] if each["installed"]
    ]


def test_get_list_and_remove(unweave, wheel):
    assert "not installed: `unweave models get vocals`" in unweave("models").out
    assert "fetching the vocal model" in unweave("models", "get", "vocals").err
    assert installed(unweave) == ["vocals"]
    assert str(find_model("vocals")) in unweave("models").out
    assert unweave("models", "get", "vocals")[::2] == (0, "")
    assert unweave("models", "remove", "vocals").status == 0
    assert installed(unweave) == []


def test_demucs_is_added_with_its_terms_and_used_after_a_warning(unweave, run, wheel):
    Path("mine.onnx").write_bytes(demucs_stand_in())
    assert "research and personal use only" in unweave("models", "add", "mine.onnx").out
    Path("mine.onnx").unlink()
    done, given = run("needed", "--model", "demucs")
    assert given == ["demucs"]
    assert "for each minute of song" in done.err
    assert "GB of memory" in done.err
    assert installed(unweave) == ["demucs"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("get", "demucs"), "never fetches"),
        (("get", "vocals"), "UNWEAVE_NO_DOWNLOADS forbids"),
        (("remove", "demucs"), "is not installed"),
        (("add", "absent.onnx"), "no such file"),
        (("add", "."), "not a file"),
        (("add", "song.wav"), "is neither HT-Demucs"),
    ],
)
def test_refusals_take_one_line(unweave, run, arguments, cause):
    done = unweave("models", *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)
    assert cause in done.err


def test_the_first_run_that_wants_the_model_fetches_it_and_says_so(run, wheel):
    done, given = run("unused")
    assert (done.err, given) == ("", [])
    done, given = run("wanted")
    assert given == ["vocals"]
    assert "fetching the vocal model" in done.err
    assert run("needed")[0].err == ""


def test_without_the_model_one_goes_on_and_the_other_gives_a_reason(run):
    done, given = run("wanted")
    assert (done.status, given, done.err.count("\n")) == (0, [], 1)
    assert "a voice may stay in other stems" in done.err
    for arguments, cause in (((), "cannot be fetched"), (("--model", "demucs"), "Demucs is not installed")):
        done, _ = run("needed", *arguments)
        assert (done.status, done.err.count("\n")) == (1, 1)
        assert cause in done.err


def test_a_failed_fetch_is_not_tried_again_by_work_that_can_do_without(run, wheel):
    wheel.unlink()
    done, given = run("wanted")
    assert (done.status, given) == (0, [])
    assert "cannot be fetched" in done.err
    assert "fetching" not in run("wanted")[0].err
    assert "fetching" in run("needed")[0].err


def test_a_mistyped_song_fetches_nothing(run, wheel):
    Path("song.wav").unlink()
    assert run("needed")[0].status == 1
    assert not find_model("vocals")


def test_a_damaged_model_names_the_remedy(run, vocal_model):
    vocal_model.write_bytes(vocal_model.read_bytes()[:100])
    done, _ = run("needed")
    assert done.status == 1
    assert "unweave models remove vocals" in done.err
