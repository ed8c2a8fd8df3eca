import json

import numpy as np
import pytest
import soundfile

from dsp.core.sdr import sdr
from tests.dsp.kinds.songs import RATE, sung_song

TRUTH = sung_song()[1]
MIX = sum(TRUTH.values())


@pytest.fixture(autouse=True)
def song_file(unweave):
    soundfile.write("song.wav", MIX, RATE, "FLOAT")


def read(path):
    return soundfile.read(path, dtype="float32")[0]


def test_vocals_and_instrumental_add_up(unweave, vocal_model):
    outcome = unweave("vocals", "song.wav", "-o", "out", "--json")
    assert json.loads(outcome.out)["voice"] is True
    assert sdr(TRUTH["vocals"], read("out/vocals.wav")) > 5
    np.testing.assert_allclose(read("out/vocals.wav") + read("out/instrumental.wav"), MIX, atol=1e-6)


def test_an_instrumental_makes_a_clean_acapella(unweave, vocal_model):
    soundfile.write("backing.wav", MIX - TRUTH["vocals"], RATE, "FLOAT")
    assert unweave("vocals", "song.wav", "--reference", "backing.wav", "-o", "out").status == 0
    assert sdr(TRUTH["vocals"], read("out/vocals.wav")) > 30


def test_without_its_model_vocals_gives_a_reason(unweave):
    outcome = unweave("vocals", "song.wav", "-o", "out")
    assert outcome.status == 1
    assert "vocal model" in outcome.err
    assert len(outcome.err.splitlines()) == 1


def test_just_the_kinds(unweave, vocal_model, tmp_path):
    assert unweave("stems", "song.wav", "--kinds", "-o", "out").status == 0
    stems = json.loads((tmp_path / "out/stems.json").read_text())["stems"]
    assert all(stem["file"] == f"{stem['kind']}.wav" for stem in stems)
    for kind, truth in TRUTH.items():
        assert sdr(truth, read(f"out/{kind}.wav")) > 4
