import json

import numpy as np
import pytest

from dsp.core.resampling import resample
from dsp.work import QUIET
from editor.operations.catalog.remove import OPERATION
from editor.operations.definition import Request
from tests.dsp.laid_out import PERIOD, RATE, cycle, lead, mark, track


@pytest.fixture(scope="module")
def song():
    return track([0, 1, (2, 0, 0.5)]) + track([4, 5], cycle(8)) + 0.1 * lead()


def run(song, settings=(), **request):
    complete = OPERATION.complete({"method": "basic", **dict(settings)})
    return OPERATION.run(Request((song,), RATE, complete, **request), QUIET)


def test_one_loop_is_reported_with_its_occurrences(song):
    result = run(song, loops=(mark(),))
    assert tuple(each.name for each in result.outputs) == OPERATION.usual_outputs
    (report,) = json.loads(json.dumps(result.report, allow_nan=False))["loops"]
    assert report["period"] == pytest.approx(PERIOD / RATE, abs=1e-6)
    assert [each["match"] > 0.8 for each in report["occurrences"]] == [True] * 3
    assert "plays 3 times" in result.text
    assert result.text.endswith("in part")
    assert result.outputs[0].plays == ((result.loops[0].span.start, result.loops[0].occurrences[-1].end),)


def test_several_loops_come_back_in_the_order_given(song):
    result = run(song, loops=(mark(4), mark(0)))
    assert [each.name for each in result.outputs] == ["Loop 1", "Loop 2", "Residual"]
    assert [len(each.occurrences) for each in result.loops] == [2, 3]
    np.testing.assert_allclose(sum(each.audio for each in result.outputs), song, atol=1e-6)


def test_a_reference_reports_its_speed(song):
    result = run(song, reference=resample(cycle(), 1, 1.02))
    assert result.loops == ()
    assert result.report["loops"][0]["reference_speed"] == pytest.approx(1.02, abs=1e-4)


@pytest.mark.parametrize(
    "setting", [("amount", 2), ("transform", "mdct"), ("window", "512"), ("hop", "2048"), ("shadow", 20480)]
)
def test_each_setting_reaches_the_subtraction(song, setting):
    loops = run(song, loops=(mark(),)).loops
    usual, changed = (run(song, [("method", "advanced"), *more], loops=loops) for more in ([], [setting]))
    assert np.abs(usual.outputs[0].audio - changed.outputs[0].audio).max() > 1e-3
