import re
import struct
from random import Random

import pytest
import soundfile

from dsp.values import Grid
from editor.audio import writing
from editor.audio.chunks import loop_chunks, loop_tempo, read_tempo
from editor.audio.formats import FORMATS
from tests.editor.project.samples import RATE, noise

FUZZ_ROUNDS = 1500
GRID = Grid(127.3, beats_per_bar=3)
# An odd number, so that 24-bit mono needs a pad byte before the chunks.
FRAMES = int(6 * GRID.beat_frames(RATE))


def loop_file(folder, beats=6, form="wav24"):
    chunks = loop_chunks(FRAMES, RATE, beats, GRID)
    writing.write_audio(folder / "loop.wav", noise(FRAMES, 1), RATE, FORMATS[form], chunks=chunks)
    return folder / "loop.wav"


@pytest.mark.parametrize("form", ["float", "wav24", "wav16"])
def test_libsndfile_reads_the_tempo_and_loop_points(tmp_path, form):
    told = re.sub(" +", " ", soundfile.info(loop_file(tmp_path, form=form)).extra_info)
    for words in (
        "Beats : 6",
        "Meter : 3/4",
        "Tempo : 127.3",
        f"Start : 0 End : {FRAMES - 1}",
        "(Loop,RootNoteInvalid,StretchOn",
    ):
        assert words in told


def test_the_tempo_is_read_back_also_from_rf64(tmp_path, monkeypatch):
    assert read_tempo(loop_file(tmp_path)) == 127.3
    monkeypatch.setattr(writing, "LARGEST_RIFF", 100)
    assert loop_file(tmp_path).read_bytes().startswith(b"RF64")
    assert read_tempo(tmp_path / "loop.wav") == 127.3


def test_only_whole_beats_have_a_tempo(tmp_path):
    assert loop_tempo(16100, RATE, 4.02, Grid(120)) == pytest.approx(119.2547, abs=1e-4)
    assert read_tempo(loop_file(tmp_path, beats=5.5)) is None
    assert read_tempo(tmp_path / "none.wav") is None


def test_a_one_shot_s_tempo_is_not_believed(tmp_path):
    data = loop_file(tmp_path).read_bytes()
    (tmp_path / "hit.wav").write_bytes(data[:-24] + struct.pack("<I", 1) + data[-20:])
    assert read_tempo(tmp_path / "hit.wav") is None


def test_damaged_chunks_give_a_sane_tempo_or_none(tmp_path):
    rng, path, tempos = Random(0), tmp_path / "fuzzed.wav", set()
    ds64 = writing.riff_chunk(b"ds64", struct.pack("<QQQI", 0, 4, 1, 0))
    whole = b"RF64\0\0\0\0WAVE" + ds64 + b"data\xff\xff\xff\xff...." + loop_chunks(FRAMES, RATE, 6, GRID)
    for _ in range(FUZZ_ROUNDS):
        data = bytearray(whole)
        for _ in range(rng.randint(1, 4)):
            data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
        path.write_bytes(data[: rng.choice([None, None, rng.randrange(len(data))])])
        tempos.add(read_tempo(path))
    assert {None, 127.3} < tempos
    assert all(20 <= tempo <= 999 for tempo in tempos - {None})
