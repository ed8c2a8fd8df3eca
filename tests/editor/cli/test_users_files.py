"""What users type and bring, and what must become of the files that they already have."""

import io
import json
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from dsp.values import Grid
from editor.audio.chunks import loop_chunks
from editor.audio.formats import FORMATS
from editor.audio.reading import read_audio
from editor.audio.tags import Tags
from editor.audio.writing import write_audio
from editor.cli.parser import parse
from editor.operations.runs import bass
from tests.editor.audio.media import RATE, cover, encode, four_stems, stem_file, sweep

LIVE = ("--method", "live")


@pytest.fixture
def tune(unweave):
    soundfile.write("tune.wav", sweep(), RATE)
    return Path("tune.wav")


def names(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*.*"))


def total(folder):
    return sum(soundfile.read(path)[0] for path in Path(folder).glob("*.wav"))


@pytest.mark.parametrize(("kind", "codec"), [("mp3", "mp3"), ("ipod", "aac")])
def test_a_compressed_song_is_taken_apart(unweave, kind, codec):
    song = encode(Path("song"), kind, codec)
    assert unweave("remove", song, "--loop", 0, 1, "--method", "basic", "-o", "out").status == 0
    assert np.allclose(total("out"), read_audio(song).audio, atol=1e-5)


@pytest.mark.parametrize("form", ["float", "flac"])
def test_outputs_have_the_songs_tags_and_layout(unweave, form):
    tags = Tags("Someone", "Tune", "LP", "F#m", cover())
    write_audio(Path("song.wav"), sweep(channels=3), RATE, FORMATS["float"], tags=tags, layouts=(0b1011,))
    rest = read_audio(Path(unweave("bass", "song.wav", *LIVE, "--format", form, "-o", "out").out.split()[-1]))
    assert (rest.tags, rest.layout) == (Tags("Someone", "Tune (Rest)", "LP", "F#m", cover()), 0b1011)


def test_a_loop_files_tempo_holds_unless_one_is_given(unweave):
    chunks = loop_chunks(96000, 50400, 4, Grid(126))
    write_audio(Path("loop.wav"), sweep(), 50400, FORMATS["float"], chunks=chunks)
    assert json.loads(unweave("loops", "loop.wav", "--json").out)["bpm"] == 126
    assert json.loads(unweave("loops", "loop.wav", "--json", "--bpm", "124,5").out)["bpm"] == 124.5


def test_numbers_take_a_comma_and_choices_any_case():
    call = parse(shlex.split("Remove a --loop 0,5 1 --balance -0,5 --method BASIC --format FLAC -o Out"))
    assert (call.loop, call.setting_balance) == ([[0.5, 1]], -0.5)
    assert (call.setting_method, call.format, call.out) == ("basic", "flac", Path("Out"))
    assert parse(["export", "a", "--daw", "REAPER", "-o", "out"]).daw == "reaper"


def test_a_song_comes_from_a_pipe(unweave, monkeypatch):
    song = encode(Path("song"), "ipod", "aac")
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(song.read_bytes())))
    assert json.loads(unweave("bass", "-", *LIVE, "-o", "out", "--json").out)["song"] == "-"
    assert np.allclose(total("out"), read_audio(song).audio, atol=1e-5)
    assert unweave("loops", "-").err == "unweave: error: Cannot read stdin: the file is empty.\n"
    assert not list(Path("cache").glob("unweave/*"))
    assert unweave("compare", "-", "-").status == 2


def test_a_stem_file_gives_its_mix_one_stem_or_all_four(unweave):
    song = stem_file(Path("tune.stem.mp4"), four_stems())
    assert "--sound-track chooses" in unweave("bass", song, *LIVE, "-o", "mix").err
    assert np.allclose(total("mix"), sum(four_stems()), atol=1e-5)
    assert "sound track" not in unweave("bass", song, *LIVE, "--sound-track", "bass", "-o", "one").err
    assert np.allclose(total("one"), four_stems()[1], atol=1e-5)
    lines = unweave("bass", song, *LIVE, "--sound-track", "stems", "-o", "all", "--json").out.splitlines()
    assert [json.loads(line)["sound_track"] for line in lines] == [2, 3, 4, 5]
    assert np.allclose(total("all/tune Vox"), four_stems()[3], atol=1e-5)
    assert "It has: 1 (Mix), 2 (Drums)" in unweave("loops", song, "--sound-track", "9").err


def test_a_batch_replaces_none_of_its_inputs(unweave, tune):
    Path("out/tune").mkdir(parents=True)
    later = shutil.copy(tune, "out/tune/rest.wav")
    Path("link.wav").symlink_to(later)
    done = unweave("bass", tune, "link.wav", *LIVE, "-o", "out", "--force")
    assert (done.status, Path(later).read_bytes()) == (1, tune.read_bytes())
    assert names("out") == ["link/bass.wav", "link/rest.wav", "tune/rest.wav"]


def test_a_batch_deletes_none_of_its_inputs(unweave, tune):
    unweave("bass", tune, *LIVE, "-o", "out/tune")
    done = unweave("bass", tune, "out/tune/rest.wav", *LIVE, "-o", "out", "--force", "--format", "flac")
    assert names("out/tune") == ["bass.flac", "rest.flac", "rest.wav"]
    assert "still holds rest.wav" in done.err


def test_force_clears_our_earlier_outputs_and_no_file_of_the_users(unweave, tune):
    remove = ("remove", tune, "--method", "basic", "-o", "out", "--loop", 0, 0.6)
    unweave(*remove, "--loop", 1, 1.6)
    assert names("out") == ["loop 1.wav", "loop 2.wav", "residual.wav"]
    shutil.copy(tune, "out/loop 7.wav")
    shutil.copy("out/residual.wav", "out/best take.wav")
    assert "still holds loop 1.wav, loop 2.wav, residual.wav" in unweave(*remove, "--format", "flac").err
    assert unweave(*remove, "--format", "flac", "--force").status == 0
    assert names("out") == ["best take.wav", "loop 7.wav", "loop.flac", "residual.flac"]


def test_stems_in_another_format_replace_those_listed(unweave, tune):
    unweave("stems", tune, "-o", "out")
    unweave("stems", tune, "-o", "out", "--force", "--format", "flac")
    assert {Path(name).suffix for name in names("out")} == {".flac", ".json"}


def test_a_rate_that_flac_cannot_hold_is_refused_before_the_work(unweave, monkeypatch):
    soundfile.write("odd.wav", sweep(), 88112)
    monkeypatch.delattr(bass, "run")
    assert "rate of 88,112 Hz" in unweave("bass", "odd.wav", "--format", "flac", "-o", "out").err
