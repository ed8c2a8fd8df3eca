import json

import numpy as np
import pytest

from dsp.work import Work
from editor.operations.catalog.bass import OPERATION
from editor.operations.definition import Request
from tests.dsp.bass.music import BEAT, chords, kicks, line

RATE = 8000
BACKING = chords(8, RATE)
SONG = np.tile(BACKING + line([28, 33, 35, 45] * 2, RATE), 2)


def run(song, progress=None, **settings):
    request = Request((song,), RATE, OPERATION.complete(settings))
    return OPERATION.run(request, Work(report=(progress if progress is not None else []).append))


@pytest.mark.parametrize("method", ["auto", "live"])
def test_bass_and_rest_add_up_and_the_report_lists_the_notes(method):
    progress = []
    result = run(SONG, progress, method=method)
    bass, rest = result.outputs
    assert (bass.name, rest.name, result.remarks) == ("Bass", "Rest", ())
    np.testing.assert_allclose(bass.audio + rest.audio, SONG, atol=1e-6)
    notes = json.loads(json.dumps(result.report))["notes"]
    assert [note["pitch"] for note in notes] == [note.pitch for note in bass.notes] == [28, 33, 35, 45] * 2
    assert notes[2]["start"] == pytest.approx(2 * BEAT, abs=0.04)
    assert result.text == "8 bass notes, E1 to A2"
    assert np.diff(progress).min() > -1e-9
    assert progress[-1] == pytest.approx(1)


def test_the_settings_reach_the_method():
    assert run(SONG, highest_note="80").text == "6 bass notes, E1 to B1"
    assert np.sum(run(SONG, cutoff="120").outputs[0].audio ** 2) < 0.95 * np.sum(
        run(SONG).outputs[0].audio ** 2
    )


def test_a_song_with_no_bass_says_so():
    song = BACKING + kicks(8, RATE)
    result = run(song)
    assert "No bass line" in result.remarks[0]
    np.testing.assert_array_equal(result.outputs[1].audio, song)
