"""Exports at another rate, tempo or key, and in the formats of the decks."""

from dataclasses import replace

import av
import mido
import mutagen
import numpy as np
import pytest
import rpp
import soundfile

from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.values import Grid, Key, Note, Section, Span
from editor.audio.chunks import read_tempo
from editor.audio.reading import read_audio, sound_tracks
from editor.audio.tags import Tags
from editor.export.names import TELLING_PATTERN
from editor.export.options import Changes, ExportOptions
from editor.export.run import check_export, export
from editor.project.edits import tracks
from editor.project.model import TrackCycle
from editor.project.sources import SourceStore
from tests.editor.audio.test_lossy import stem_manifest
from tests.editor.project.samples import AWKWARD_NAME, RATE, noise, project_of

# From 120 BPM in A minor at 8 kHz. A frame becomes two and a half.
CHANGES = Changes(rate=16000, bpm=96, semitones=3)


def tone(hertz, seconds=2, level=0.3):
    return np.tile(level * np.sin(2 * np.pi * hertz / RATE * np.arange(seconds * RATE))[:, None], 2).astype(
        "f4"
    )


def pitch(audio, rate):
    return np.abs(np.fft.rfft(audio[:, 0])).argmax() * rate / len(audio)


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)


@pytest.fixture
def store(tmp_path):
    return SourceStore(tmp_path / "store")


@pytest.fixture
def project(store):
    project = project_of(store, tone(220), tone(500))
    project = tracks.change_track(project, "a", name="Bass", notes=(Note(RATE // 2, RATE, 45),))
    project = tracks.change_track(project, "b", name="Kick", kind="drums")
    return replace(
        project, grid=Grid(120, 2000), key=Key(9, True), sections=(Section(RATE, 2 * RATE, "solo"),)
    )


@pytest.fixture
def exported(store, tmp_path):
    return lambda project, what, **options: export(
        project, store, ExportOptions(tmp_path / "out", what, "Tune", **options)
    )


def test_audio_names_tags_markers_labels_and_midi_agree_on_the_new_tempo_and_key(project, exported):
    options = {"changes": CHANGES, "pattern": TELLING_PATTERN, "labels": True, "midi": True}
    bass, _, labels, midi = exported(project, "tracks", span=Span(2000, 2 * RATE), **options).paths
    assert [each.name for each in (bass, labels, midi)] == [
        f"Tune - {name} - 96 BPM Cm.{suffix}"
        for name, suffix in (("Bass", "wav"), ("Labels", "txt"), ("Bass", "mid"))
    ]
    audio, rate = read(bass)
    assert (rate, len(audio), pitch(audio, rate)) == (16000, 35000, pytest.approx(261.6, abs=0.5))
    assert [str(mutagen.File(bass)[name]) for name in ("TBPM", "TKEY")] == ["96", "Cm"]
    assert "Pos : 15000" in " ".join(soundfile.info(bass).extra_info.split())
    with av.open(str(bass)) as container:
        assert container.metadata["time_reference"] == "5000"
    assert labels.read_text() == "0.937500\t2.187500\tSolo\n"
    messages = list(mido.MidiFile(midi))
    times = np.cumsum([message.time for message in messages])
    notes = [
        (message.note, time)
        for message, time in zip(messages, times, strict=True)
        if not message.is_meta and "note" in message.type
    ]
    assert notes == [(48, pytest.approx(0.3125, abs=1e-3)), (48, pytest.approx(0.9375, abs=1e-3))]
    assert [message.tempo for message in messages if message.type == "set_tempo"] == [625_000]


def test_stretched_stems_add_up_to_the_stretched_mix(store, exported):
    project, changes = project_of(store, noise(RATE), noise(RATE, seed=1)), Changes(speed=0.7, semitones=-2)
    stems = [read(path)[0] for path in exported(project, "tracks", changes=changes).paths]
    assert len(stems[0]) == round(RATE / 0.7)
    assert sdr(read(exported(project, "mix", changes=changes).paths[0])[0], sum(stems)) > 60


@pytest.mark.parametrize(("changes", "frames", "bpm"), [(CHANGES, 40000, 96), (Changes(44100), 88200, 120)])
def test_a_loop_is_whole_beats_long_and_has_no_seam(project, store, exported, changes, frames, bpm):
    project = tracks.change_track(project, "a", cycle=TrackCycle(store.add(tone(220)), 4))
    [path] = exported(project, "loops", changes=changes).paths
    audio = read(path)[0][:, 0]
    assert (path.name, len(audio), read_tempo(path)) == (f"Bass {bpm} bpm.wav", frames, bpm)
    bends = np.abs(np.diff(np.roll(audio, frames // 2), 2))
    assert bends[frames // 2 - 50 : frames // 2 + 50].max() < 1.1 * bends[: frames // 4].max()


def test_a_daw_project_has_the_new_tempo_and_positions(project, exported):
    top = rpp.loads(exported(project, "reaper", changes=CHANGES).paths[0].read_text("utf-8"))
    assert [top.find(key)[1] for key in ("TEMPO", "SAMPLERATE")] == ["96", "16000"]
    assert [float(top.find(f".//{key}")[1]) for key in ("POSITION", "LENGTH")] == [2.1875, 2.5]
    assert [float(marker[2]) for marker in top.findall("MARKER")] == [3.4375, 4.6875]


def test_fitting_to_the_tempo_that_it_has_changes_nothing(project, exported):
    project = replace(project, grid=Grid(120.00001))
    assert np.array_equal(read(exported(project, "tracks", changes=Changes(bpm=120)).paths[0])[0], tone(220))


def test_a_later_song_keeps_its_own_tempo_and_key_and_a_guess_is_called_one(project, exported):
    tagged = (("a", Tags(key="8A", bpm="60")), ("b", Tags(key="1B", bpm="99")))
    done = exported(replace(project, song_tags=tagged, key=Key(9, True, False)), "tracks", format="flac")
    stated = [mutagen.File(path)["initialkey"] + mutagen.File(path)["bpm"] for path in done.paths]
    assert stated == [["8A", "120"], ["1B", "99"]]
    assert "The key in the files' tags is only a guess." in done.remarks


def test_mp3_says_what_it_changes(store, exported, tmp_path):
    project = replace(project_of(store, np.tile(tone(220, level=0.95), 3)), rate=88200, channels=6)
    done = exported(project, "tracks", format="mp3", clip=True)
    info = mutagen.File(done.paths[0]).info
    assert (info.sample_rate, info.channels) == (44100, 2)
    for words in ("resampled to 44100 Hz", "6 channels are mixed down", "may clip in a player"):
        assert words in " ".join(done.remarks)
    check = check_export(project, store, ExportOptions(tmp_path, format="mp3"))
    assert 0.86 < check.peak * check.gain < 10 ** (-1 / 20)


def test_a_lossy_copy_and_its_wav_do_not_remove_each_other(project, exported, tmp_path):
    for form in ("wav16", "mp3", "flac"):
        exported(project, "tracks", format=form, track_ids=("a",), tidy=True)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["Bass.flac", "Bass.mp3"]


def test_a_stem_file_has_each_kind_in_its_place(project, exported):
    project = tracks.change_track(project, "a", name=AWKWARD_NAME, colour="#102030")
    done = exported(project, "stem_file", pattern=TELLING_PATTERN)
    [path] = done.paths
    assert path.name == "Tune - 120 BPM Am.stem.mp4"
    stems = stem_manifest(path)["stems"]
    assert [stem["name"] for stem in stems] == ["Kick", AWKWARD_NAME, "Other", "Vocals"]
    assert stems[1]["color"] == "#102030"
    mix, drums, bass, other, _ = (read_audio(path, sound_track=each).audio for each in sound_tracks(path))
    assert (len(mix), pitch(drums, 44100), pitch(bass, 44100)) == (88200, 500, 220)
    assert sdr(mix, drums + bass) > 25
    assert np.abs(other).max() < 1e-4
    assert "The stem file has silence for other and vocals." in done.remarks


@pytest.mark.parametrize(
    ("what", "options", "reason"),
    [
        ("tracks", {"changes": Changes(bpm=200)}, "can be fitted to 60 to 180 BPM"),
        ("tracks", {"changes": Changes(96000), "format": "mp3"}, "MP3 cannot have a rate of 96000 Hz"),
        ("tracks", {"midi": True, "track_ids": ("b",)}, "no notes"),
        ("reaper", {"format": "m4a"}, "Use WAV or FLAC"),
        ("stem_file", {"track_ids": ()}, "Extract stems"),
    ],
)
def test_what_cannot_be_done_is_refused(project, exported, tmp_path, what, options, reason):
    with pytest.raises(InputError, match=reason):
        exported(project, what, **options)
    assert not (tmp_path / "out").exists()
