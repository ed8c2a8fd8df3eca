import json

import numpy as np
import pytest

from dsp.synth.demo import demo_song
from dsp.work import QUIET
from editor.operations.catalog.stems import OPERATION
from editor.operations.definition import Request

RATE = 8000


def run(song):
    return OPERATION.run(Request((song,), RATE, OPERATION.complete({})), QUIET)


def test_the_report_describes_each_output_in_order():
    result = run(demo_song(RATE).mix)
    report = json.loads(json.dumps(result.report, allow_nan=False))
    assert report["bpm"] == pytest.approx(112, abs=0.01)
    assert report["loop_based"] is True
    assert [entry["name"] for entry in report["stems"]] == [output.name for output in result.outputs]
    for entry, output in zip(report["stems"], result.outputs, strict=True):
        assert entry["loop_beats"] == (output.cycle and output.cycle.beats)
        assert entry["plays"][0]["start"] == pytest.approx(output.plays[0].start / RATE, abs=1e-3)
    assert sum(entry["share"] for entry in report["stems"]) == pytest.approx(1, abs=1e-3)
    assert result.text.splitlines()[0].endswith("a loop of 2 bars")


def test_silence_has_no_tempo_and_a_remark():
    result = run(np.zeros((RATE, 1), np.float32))
    assert (result.grid, result.report["bpm"], result.report["loop_based"]) == (None, None, False)
    assert "silent" in result.remarks[0]
