import json

import numpy as np
import pytest

from dsp.synth.demo import demo_song
from dsp.values import Grid
from dsp.work import QUIET
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Request

RATE = 11025


def run(name, audio, grid=None):
    operation = OPERATIONS[name]
    result = operation.run(Request((audio,), RATE, operation.complete({}), grid=grid), QUIET)
    return result, json.loads(json.dumps(result.report, allow_nan=False))


@pytest.fixture(scope="module")
def demo():
    return demo_song(RATE)


def test_loops_reports_the_grid_and_the_suggestions_in_seconds(demo):
    result, report = run("loops", demo.mix)
    assert report["bpm"] == pytest.approx(demo.grid.bpm, rel=1e-5)
    assert (report["beats_per_bar"], report["trusted"], result.remarks) == (4, True, ())
    assert (report["key"], report["camelot"], report["key_trusted"]) == ("Am", "8A", result.key.trusted)
    assert len(result.text.splitlines()) == 3 + len(result.loops) > 3
    for loop, described in zip(result.loops, report["loops"], strict=True):
        assert described["start"] == pytest.approx(loop.start / RATE, abs=1e-7)
        assert described["end"] - described["start"] == pytest.approx(
            described["bars"] * 240 / report["bpm"], abs=1e-3
        )
        assert len(described["occurrences"]) == len(loop.occurrences) > 1


def test_a_song_without_a_beat_or_loops_says_so(demo):
    lead = demo.with_role("lead")[0].audio
    result, report = run("loops", np.zeros_like(lead))
    assert (result.grid, report["bpm"], report["loops"]) == (None, None, [])
    assert "no steady beat" in result.remarks[0]
    result, report = run("loops", lead, Grid(97))
    assert (result.grid, report["loops"]) == (Grid(97), [])
    assert "no steady loops" in result.remarks[0]


def test_solos_reports_sections_that_cover_the_song(demo):
    result, report = run("solos", demo.mix)
    sections = report["sections"]
    assert [each["kind"] for each in sections] == [each.kind for each in result.analysis.sections(0.5)]
    assert (sections[0]["start"], round(sections[-1]["end"] * RATE)) == (0, demo.frames)
    assert len(result.text.splitlines()) == 1 + len(sections)
    (solo,) = (each for each in result.sections if each.kind == "solo")
    assert (solo.start, solo.end) == pytest.approx(tuple(demo.with_role("lead")[0].plays[0]), abs=2.5 * RATE)


def test_solos_says_when_the_song_is_silent(vocal_model):
    assert run("solos", np.zeros((RATE, 2), np.float32))[0].remarks == ("The song is silent.",)
