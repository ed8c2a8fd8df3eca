import numpy as np
import pytest

from dsp.bass import auto, low_band, model
from dsp.bass.isolation import isolate_bass
from dsp.bass.low_band import LOW_RATE
from dsp.bass.presence import is_a_bass_line
from dsp.core import resampling
from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.samples import kick
from dsp.values import Note
from dsp.work import QUIET, peak_of
from tests.dsp.bass.music import BEAT, chords, kicks, line

RATE = 8000
PITCHES = [33, 33, 36, 40, 31, 31, 38, 43, 23, 26, 28, 35, 48, 50, 45, 29]
BASS, KICKS, CHORDS = line(PITCHES, RATE), kicks(16, RATE), chords(16, RATE)
SONG = BASS + KICKS + CHORDS


def isolate_kick(song, rate):
    peak = peak_of(song)
    low = auto.cancelled_kick(low_band.to_low_band(song, rate, 1 / peak, QUIET))
    return low_band.from_low_band(low, rate, len(song), peak, QUIET)


@pytest.mark.parametrize("rate", [8000, 44100, 96001])
def test_it_finds_a_line_whose_every_note_falls_on_a_kick(rate):
    bass = line(PITCHES, rate)
    found = isolate_bass(bass + kicks(16, rate) + chords(16, rate), rate)
    assert sdr(bass, found.audio) > 10
    assert [note.pitch for note in found.notes] == PITCHES
    np.testing.assert_allclose([note.start / rate for note in found.notes], BEAT * np.arange(16), atol=0.04)


def test_the_kick_is_cancelled_though_it_never_plays_alone():
    assert sdr(KICKS, isolate_kick(SONG, RATE)) > 13


def test_a_repeated_bass_note_is_not_taken_for_a_kick():
    song = line([33] * 16, RATE) + CHORDS
    assert np.sum(isolate_kick(song, RATE) ** 2) < 0.01 * np.sum(song**2)


@pytest.mark.parametrize("method", ["auto", "live"])
@pytest.mark.parametrize("gains", [(1, 0.3), (0.5, 0.5, 0, 1, 0, 0)])
def test_the_bass_keeps_its_place_among_the_channels(method, gains):
    found = isolate_bass(BASS * np.float32(gains) + CHORDS, RATE, method=method).audio
    levels = BASS[:, 0] @ found
    np.testing.assert_allclose(levels / levels.max(), gains, atol=0.12)


@pytest.mark.parametrize("method", ["auto", "live"])
@pytest.mark.parametrize(
    "song", [KICKS + CHORDS, CHORDS, 0 * SONG, SONG[99:100]], ids=["drums", "chords", "silence", "one frame"]
)
def test_a_song_with_no_bass_gives_silence(method, song):
    found = isolate_bass(song, RATE, method=method)
    assert (found.audio.shape, found.notes) == (song.shape, ())
    assert not found.audio.any()


def test_a_faint_note_under_a_loud_click_is_no_bass_line():
    bass = line([40] * 8, LOW_RATE)
    clicked = 0.02 * bass + kicks(8, LOW_RATE) * (np.arange(len(bass)) / LOW_RATE % BEAT < 0.05)[:, None]
    song, beat = bass + kicks(8, LOW_RATE), round(BEAT * LOW_RATE)
    notes = [Note(start, start + beat, 40, 0.2) for start in range(0, 7 * beat, beat)]
    assert is_a_bass_line(notes, bass, song)
    assert not is_a_bass_line(notes, clicked, song)


def test_notes_above_the_highest_stay_in_the_song():
    found = isolate_bass(SONG, RATE, highest_note_hz=100)
    assert [note.pitch for note in found.notes] == [pitch for pitch in PITCHES if pitch <= 43]
    high = slice(int(12.1 * BEAT * RATE), int(14.8 * BEAT * RATE))
    assert np.sum(found.audio[high] ** 2) < 0.01 * np.sum(BASS[high] ** 2)


def test_the_cutoff_leaves_upper_partials_in_the_song():
    def above(cutoff_hz):
        power = np.abs(np.fft.rfft(isolate_bass(SONG, RATE, cutoff_hz=cutoff_hz).audio[:, 0])) ** 2
        return power[np.fft.rfftfreq(len(SONG), 1 / RATE) > 260].sum()

    assert above(180) < 0.01 * above(None)


def test_a_song_far_above_full_scale_gives_the_same_bass():
    loud = SONG * np.float32(2**40)
    loud.flags.writeable = False
    np.testing.assert_array_equal(isolate_bass(loud, RATE).audio / 2**40, isolate_bass(SONG, RATE).audio)


def test_blocks_leave_no_seams(monkeypatch):
    whole = isolate_bass(SONG, RATE).audio
    monkeypatch.setattr(model, "BLOCK_GRAINS", 70)
    monkeypatch.setattr(resampling, "BLOCK_FRAMES", 2 * RATE)
    assert sdr(whole, isolate_bass(SONG, RATE).audio + 1e-9) > 60


def test_each_stretch_of_a_long_song_gets_its_own_kick(monkeypatch):
    monkeypatch.setattr(kick, "STRETCH_SECONDS", 9)
    monkeypatch.setattr(kick, "MOST_KICKS", 1)
    other = -kicks(16, RATE * 5 // 4)[: len(SONG)]
    drums = np.concatenate([KICKS, other])
    assert sdr(drums, isolate_kick(drums + np.tile(CHORDS, (2, 1)), RATE)) > 13


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="auto or live"):
        isolate_bass(SONG, RATE, method="best")
