import json

import numpy as np
import pytest

from dsp.work import QUIET
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Request


def run(name, tracks, rate, **settings):
    operation = OPERATIONS[name]
    return operation.run(Request(tuple(tracks), rate, operation.complete(settings)), QUIET)


def noises(frames, channels, level=1.0):
    tracks = level * np.random.default_rng(0).standard_normal((2, frames, channels), np.float32)
    tracks.flags.writeable = False
    return tracks


@pytest.mark.parametrize(
    ("frames", "channels", "rate", "level"),
    [(1, 1, 44100, 1.0), (16001, 6, 8000, 1.0), (999, 1, 384000, 1.0), (4000, 2, 8000, 1e30)],
)
def test_unusual_audio_gives_finite_measures_and_the_same_sum(frames, channels, rate, level):
    tracks = noises(frames, channels, level)
    report = json.loads(json.dumps(run("compare", tracks, rate).report, allow_nan=False))
    assert len(report["rows"]) == 27
    first, second = run("refine", tracks, rate, window="4096").outputs
    assert np.abs(first.audio + second.audio - tracks.sum(axis=0)).max() < 1e-5 * level


def test_a_track_against_itself_loses_everything_to_a_binary_mask():
    track = noises(4000, 1)[0]
    assert {row["wdo"] for row in run("compare", (track, track), 8000).report["rows"]} == {0}


def test_the_report_and_the_text_mark_the_same_best_row():
    tracks = noises(8000, 1).copy()
    tracks[0] = np.sin(np.arange(8000) / 3)[:, None]
    compared = run("compare", tracks, 8000, mask="soft")
    (best,) = (row for row in compared.report["rows"] if row["best"])
    assert best["sdr"] == max(row["sdr"] for row in compared.report["rows"])
    assert f"{best['transform'].upper()}, window {best['window']}." in compared.text


def test_refine_keeps_what_was_chosen_and_searches_the_rest():
    report = run("refine", noises(4000, 1), 8000, transform="mdct", mask="binary").report
    assert (report["transform"], report["mask"], type(report["window"])) == ("mdct", "binary", int)
