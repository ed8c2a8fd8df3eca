import os
import struct

import numpy as np
import pytest
import soundfile

from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.work import Work
from editor.audio.reading import read_audio
from editor.audio.room import Room
from tests.editor.audio.media import encode, sweep


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    return path


@pytest.mark.parametrize(
    ("kind", "subtype", "rate", "channels"),
    [
        ("WAV", "PCM_16", 8000, 1),
        ("WAVEX", "FLOAT", 384000, 2),
        ("AIFF", "PCM_24", 44100, 8),
        ("FLAC", "PCM_16", 96000, 6),
    ],
)
def test_lossless_files_are_read_exactly_whatever_their_name(tmp_path, kind, subtype, rate, channels):
    path = tmp_path / "Größe 音楽 🎵.raw"
    soundfile.write(path, sweep(rate, channels), rate, subtype, format=kind)
    recording = read_audio(path.rename(tmp_path / os.fsdecode(b"caf\xe9: http.raw")))
    assert (recording.rate, recording.warnings) == (rate, ())
    assert np.array_equal(recording.audio, sweep(rate, channels))


@pytest.mark.parametrize(
    ("container", "codec", "video"),
    [("mp3", "mp3", False), ("ogg", "libopus", False), ("mp4", "aac", False), ("mp4", "aac", True)],
)
def test_compressed_files_keep_their_timing(tmp_path, container, codec, video):
    recording = read_audio(encode(tmp_path / "song.wav", container, codec, video=video))
    assert (recording.rate, recording.warnings) == (48000, ())
    assert 0 <= len(recording.audio) - len(sweep()) <= 1024
    assert sdr(sweep(), recording.audio[: len(sweep())]) > 15


@pytest.mark.parametrize("kind", ["WAV", "AIFF", "FLAC", "W64", "RF64", "CAF"])
def test_a_cut_lossless_file_gives_what_is_there_with_a_warning(tmp_path, kind):
    soundfile.write(tmp_path / "song", sweep(), 48000, "PCM_16", format=kind)
    recording = read_audio(cut(tmp_path / "song"))
    assert "cut short" in recording.warnings[0]
    assert 48000 < len(recording.audio) < 90000
    assert np.array_equal(recording.audio, sweep()[: len(recording.audio)])


@pytest.mark.parametrize(("container", "codec"), [("mp3", "mp3"), ("ogg", "libopus")])
def test_a_cut_compressed_file_warns(tmp_path, container, codec):
    assert "cut short" in read_audio(cut(encode(tmp_path / "song", container, codec))).warnings[0]


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    audio = sweep()
    audio[[5, 70000], 0] = np.nan, -np.inf
    soundfile.write(tmp_path / "song.wav", audio, 48000, "FLOAT")
    recording = read_audio(tmp_path / "song.wav")
    assert np.array_equal(recording.audio, np.nan_to_num(audio, neginf=0))
    assert "2 NaN or infinite" in recording.warnings[0]


def wav_header(rate, channels, size):
    layout = struct.pack("<IHHIIHH", 16, 1, channels, rate, rate * channels, channels, 8)
    return b"RIFF" + struct.pack("<I", size + 36) + b"WAVEfmt " + layout + b"data" + struct.pack("<I", size)


@pytest.mark.parametrize(
    ("content", "size", "why"),
    [
        (None, 0, "no such file"),
        (b"", 0, "empty"),
        (b"Dear diary,\n" * 50, 0, "not an audio file"),
        (wav_header(8000, 1, 0), 0, "no audio"),
        (wav_header(4000, 1, 100), 144, "4000 Hz"),
        (wav_header(8000, 9, 900), 944, "9 channels"),
        (wav_header(8000, 1, 87_000_000), 87_000_044, "3 hours"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_one_line(tmp_path, content, size, why):
    path = tmp_path / "song.wav"
    if content is not None:
        path.write_bytes(content)
        os.truncate(path, size or len(content))
    with pytest.raises(InputError, match=why) as refusal:
        read_audio(path)
    assert "\n" not in str(refusal.value)


def test_a_playlist_cannot_make_us_read_another_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("other.wav", sweep(), 48000)
    (tmp_path / "list").write_text("ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(InputError):
        read_audio(tmp_path / "list")


@pytest.mark.parametrize(
    ("container", "codec"), [("wav", "pcm_s16le"), ("flac", "flac"), ("mp3", "mp3"), ("mp4", "aac")]
)
def test_damaged_files_give_finite_audio_or_a_reason(tmp_path, container, codec):
    whole = np.frombuffer(encode(tmp_path / "song", container, codec).read_bytes(), np.uint8)
    rng, outcomes = np.random.default_rng(1), []
    for _ in range(20):
        damaged = whole.copy()
        damaged[rng.integers(-200, 100, 3)] = rng.integers(0, 256, 3)
        damaged[rng.integers(0, len(whole), 3)] = 255
        (tmp_path / "song").write_bytes(damaged.tobytes())
        try:
            outcomes.append(bool(np.isfinite(read_audio(tmp_path / "song").audio).all()))
        except InputError:
            continue
    assert outcomes
    assert all(outcomes)


def test_resampling_keeps_the_timing_and_says_so(tmp_path):
    soundfile.write(tmp_path / "song.wav", sweep(48000), 48000)
    recording = read_audio(tmp_path / "song.wav", rate=44100)
    assert "resampled from 48000 Hz to 44100 Hz" in recording.warnings[0]
    assert sdr(sweep(44100)[500:-500], recording.audio[500:-500]) > 70


def test_a_song_too_large_for_memory_is_mapped_and_leaves_no_file(tmp_path):
    soundfile.write(tmp_path / "song.wav", sweep(), 48000)
    (tmp_path / "room").mkdir()
    audio = read_audio(
        tmp_path / "song.wav", work=Work(allocate=Room(tmp_path / "room", 1000).allocate)
    ).audio
    assert np.array_equal(audio, sweep())
    assert not audio.base.flags.owndata
    assert not list((tmp_path / "room").iterdir())
