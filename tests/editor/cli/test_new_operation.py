import json

import pytest

from tests.editor import new_operation


@pytest.fixture
def halve(unweave, monkeypatch):
    new_operation.install(monkeypatch)
    return lambda *arguments: unweave("halve_level", *arguments, "-o", "out", "--force", "--json")


def test_a_switch_is_a_flag(halve, song):
    assert json.loads(halve(song).out)["flip"] is False
    outcome = halve(song, "--flip", "--tilt", "1")
    assert json.loads(outcome.out)["flip"] is True
    assert "only without --flip" in outcome.err


def test_an_optional_loop_may_be_a_mark_a_reference_or_absent(halve, song, mark):
    for given, expected in (((), (0, False)), (mark, (1, False)), (("--reference", song), (0, True))):
        report = json.loads(halve(song, *given).out)
        assert (report["loops"], report["reference"]) == expected
    assert halve(song, *mark, "--reference", song).status == 2


def test_it_takes_a_batch_but_not_with_one_reference(halve, song):
    assert len(halve(song, song).out.splitlines()) == 2
    assert halve(song, song, "--reference", song).status == 2
