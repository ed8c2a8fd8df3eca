"""Streams that change midway, timestamps, and files with several sound tracks."""

import struct

import numpy as np
import pytest
import soundfile

from dsp.core.sdr import sdr
from dsp.errors import InputError
from editor.audio.reading import read_audio, sound_tracks
from editor.audio.reading.decoding import Block, with_gaps
from editor.audio.sound_tracks import chosen_songs
from tests.editor.audio.media import RATE, encode, four_stems, joined, stem_file, sweep


def vorbis(path, rate=RATE, channels=2, quality=0.5):
    soundfile.write(path, sweep(rate, channels), rate, format="OGG", compression_level=quality)
    return path


def halves(audio):
    assert len(audio) % 2 == 0
    return np.split(audio, 2)


@pytest.mark.parametrize("second", [{"quality": 0.1}, {"rate": 44100}, {"rate": 96000}])
def test_each_link_of_a_chained_ogg_is_read(tmp_path, second):
    chain = joined(tmp_path / "chain", vorbis(tmp_path / "a"), vorbis(tmp_path / "b", **second))
    recording = read_audio(chain)
    assert recording.rate == RATE
    assert all(sdr(sweep(), half) > 20 for half in halves(recording.audio))
    assert ["changes its format" in each for each in recording.warnings] == [True] * ("rate" in second)


def test_a_chain_may_change_its_codec_and_a_dull_jingle_does_not_set_the_rate(tmp_path):
    links = vorbis(tmp_path / "a", 22050, 1), encode(tmp_path / "b", "ogg", "libopus")
    first, second = halves(read_audio(joined(tmp_path / "chain", *links)).audio)
    assert sdr(sweep()[:, [0, 0]], first) > 20
    assert sdr(sweep(), second) > 15


def test_a_ruined_link_costs_only_itself(tmp_path):
    (tmp_path / "b").write_bytes(vorbis(tmp_path / "a").read_bytes()[:200])
    recording = read_audio(joined(tmp_path / "chain", tmp_path / "a", tmp_path / "b", tmp_path / "a"))
    assert all(sdr(sweep(), half) > 20 for half in halves(recording.audio))
    assert "left out" in recording.warnings[0]


@pytest.mark.parametrize(
    ("kind", "codec", "options"),
    [
        ("adts", "aac", {}),
        ("ac3", "ac3", {}),
        ("mp3", "mp3", {}),
        ("mp3", "mp3", {"write_xing": "0", "id3v2_version": "0"}),
    ],
)
def test_a_stream_that_turns_stereo_is_stereo(tmp_path, kind, codec, options):
    right_only = sweep() * np.float32([0, 1])
    mono = encode(tmp_path / "a", kind, codec, sweep(channels=1), **options)
    recording = read_audio(
        joined(tmp_path / "c", mono, encode(tmp_path / "b", kind, codec, right_only, **options))
    )
    assert recording.audio[RATE // 2 : RATE].std(axis=0) == pytest.approx([0.35, 0.35], abs=0.03)
    assert recording.audio[-RATE:].std(axis=0) == pytest.approx([0, 0.35], abs=0.03)


@pytest.mark.parametrize("options", [{}, {"id3v2_version": "0"}, {"write_id3v1": "1"}, {"write_xing": "0"}])
def test_joined_mp3s_are_whole(tmp_path, options):
    part = encode(tmp_path / "a", "mp3", "mp3", tags={"title": "Tune"}, **options)
    recording = read_audio(joined(tmp_path / "both", part, part))
    assert recording.warnings == ()
    assert all(np.array_equal(half, read_audio(part).audio) for half in halves(recording.audio))


@pytest.mark.parametrize("size", [0x7FFFF000, 0x7FFFEFFC, 0x80000000, 0xFFFFFFFF])
def test_a_wav_from_a_pipe_is_whole(tmp_path, size):
    soundfile.write(tmp_path / "a.wav", sweep(), RATE)
    data = (tmp_path / "a.wav").read_bytes()
    (tmp_path / "a.wav").write_bytes(data[:40] + struct.pack("<I", size) + data[44:])
    recording = read_audio(tmp_path / "a.wav")
    assert (len(recording.audio), recording.warnings) == (2 * RATE, ())


@pytest.mark.parametrize(("kind", "codec"), [("matroska", "flac"), ("mp4", "alac")])
@pytest.mark.parametrize("video", [True, False])
def test_sound_that_starts_late_stays_late(tmp_path, kind, codec, video):
    recording = read_audio(encode(tmp_path / "late", kind, codec, video=video, delay=lambda time: 0.5))
    assert np.array_equal(recording.audio, np.pad(sweep(), ((RATE // 2, 0), (0, 0))))
    assert recording.warnings == ("late has no sound for its first 0:00.500, which were kept as silence.",)


@pytest.mark.parametrize(("kind", "codec"), [("matroska", "flac"), ("mp4", "aac")])
def test_a_gap_stays_open(tmp_path, kind, codec):
    recording = read_audio(encode(tmp_path / "gap", kind, codec, delay=lambda time: 0.5 * (time > 1)))
    assert len(recording.audio) == pytest.approx(2.5 * RATE, abs=RATE / 1000)
    assert not recording.audio[round(1.15 * RATE) : round(1.45 * RATE)].any()
    assert ["has gaps of 0:00." in each for each in recording.warnings] == [True]


def test_timestamps_that_jitter_or_drift_make_no_gaps():
    times = np.arange(2000) * 0.0201 + np.random.default_rng(0).uniform(-0.02, 0.02, 2000)
    blocks = [Block(np.zeros((960, 1)), RATE, ("FC",), time, 0.0) for time in times]
    assert not any(gap for _, gap in with_gaps(blocks))


def test_an_m4a_loses_its_end_padding(tmp_path):
    assert len(read_audio(encode(tmp_path / "a", "mp4", "aac")).audio) == 2 * RATE


def test_an_itunes_m4a_has_the_length_that_its_tag_gives(tmp_path):
    data = bytearray(encode(tmp_path / "a", "ipod", "aac", use_editlist="0").read_bytes())

    def box(name, body):
        return struct.pack(">I4s", 8 + len(body), name) + body

    # The delay, the padding and the length, which add up to the duration as in Apple's files.
    gapless = f" 00000000 00000400 {100:08X} {2 * RATE - 100:016X} 00000000".encode()
    parts = {b"mean": b"com.apple.iTunes", b"name": b"iTunSMPB"}
    named = b"".join(box(name, bytes(4) + body) for name, body in parts.items())
    tag = box(b"----", named + box(b"data", struct.pack(">II", 1, 0) + gapless))
    for outer in (b"moov", b"udta", b"meta", b"ilst"):
        start = data.rindex(outer) - 4
        struct.pack_into(">I", data, start, len(data) + len(tag) - start)
    (tmp_path / "a").write_bytes(data + tag)
    recording = read_audio(tmp_path / "a")
    assert recording.warnings == ()
    assert sdr(sweep()[:-100], recording.audio) > 15


def test_the_first_sound_track_is_read_and_another_can_be_chosen(tmp_path):
    path = encode(tmp_path / "two", "matroska", "flac", sweep(), -sweep())
    recording = read_audio(path)
    assert np.array_equal(recording.audio, sweep())
    assert recording.other_tracks == "two has 2 sound tracks. Track 1 was loaded, and not 2."
    (song,) = chosen_songs(path, sound_tracks(path), "2")
    recording = read_audio(path, sound_track=song.sound_track)
    assert np.array_equal(recording.audio, -sweep())
    assert not recording.other_tracks
    with pytest.raises(InputError, match="It has: 1, 2"):
        chosen_songs(path, sound_tracks(path), "3")


def test_the_default_sound_track_comes_before_the_first(tmp_path):
    path = encode(tmp_path / "two", "mp4", "alac", sweep(), -sweep())
    data = bytearray(path.read_bytes())
    for header, enabled in ((data.index(b"tkhd"), 0), (data.rindex(b"tkhd"), 1)):
        data[header + 7] = 2 + enabled
    path.write_bytes(data)
    assert np.array_equal(read_audio(path).audio, -sweep())


def test_a_stem_file_is_its_mix_or_its_four_named_stems(tmp_path):
    path = stem_file(tmp_path / "tune.stem.mp4", four_stems())
    assert np.array_equal(read_audio(path).audio, sum(four_stems()))
    songs = chosen_songs(path, sound_tracks(path), "Stems")
    assert [song.name for song in songs] == ["tune Drums", "tune Bass", "tune Synth", "tune Vox"]
    for song, stem in zip(songs, four_stems(), strict=True):
        assert np.array_equal(read_audio(path, sound_track=song.sound_track).audio, stem)
