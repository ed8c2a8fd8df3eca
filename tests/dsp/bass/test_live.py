import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.bass import live
from dsp.bass.live import LiveBass, live_bass
from dsp.core.sdr import sdr
from dsp.errors import InputError
from tests.dsp.bass.music import chords, line

RATE = 8000
BASS = line([28, 33, 40, 36], RATE) * np.float32([1, 0.5])
SONG = BASS + chords(4, RATE)


@given(st.lists(st.integers(0, len(SONG)), max_size=30), st.integers(1, 200))
def test_how_the_stream_is_cut_changes_nothing(cuts, tiny):
    whole = LiveBass(RATE, 2).process(SONG)
    stream = LiveBass(RATE, 2)
    pieces = np.split(SONG, sorted([*cuts, *range(5000, 5000 + 5 * tiny, tiny)]))
    outputs = [stream.process(piece) for piece in pieces]
    assert [each.shape for each in outputs] == [each.shape for each in pieces]
    assert whole.any()
    np.testing.assert_array_equal(np.concatenate(outputs), whole)


@pytest.mark.parametrize("rate", [8000, 44100, 48000, 192000])
def test_the_bass_is_late_by_exactly_the_latency(rate, monkeypatch):
    monkeypatch.setattr(LiveBass, "_mask", lambda self, magnitudes: np.ones_like(magnitudes))
    click = np.zeros((rate // 2, 1), np.float32)
    click[1234] = 1
    stream = LiveBass(rate, 1)
    assert stream.process(click).argmax() == 1234 + stream.latency
    assert stream.latency / rate == pytest.approx(4096 / 44100, rel=0.05)


def test_reset_forgets_the_stream():
    stream = LiveBass(RATE, 2)
    first = stream.process(SONG[:7001])
    stream.reset()
    np.testing.assert_array_equal(stream.process(SONG[:7001]), first)


def test_a_whole_song_gets_what_the_stream_gets():
    song = np.tile(SONG, (4, 1))
    stream = LiveBass(RATE, 2, highest_note_hz=100, cutoff_hz=400)
    late = stream.process(song)[stream.latency :]
    np.testing.assert_array_equal(live_bass(song, RATE, 100, 400)[: len(late)], late)


@pytest.mark.parametrize("pitch", [23, 28, 36, 43])
def test_it_takes_a_bass_note_down_to_a_five_strings_b_and_leaves_the_chords(pitch):
    bass, others = line([pitch] * 4, RATE), chords(4, RATE)
    found = live_bass(bass + others, RATE, 100, 600)
    assert sdr(bass, found) > 3
    assert abs(np.vdot(found, others)) < 0.03 * np.vdot(others, others)


def test_notes_above_the_highest_are_left():
    high = line([50] * 4, RATE)
    assert sdr(high, live_bass(high, RATE, 180, 600)) > sdr(high, live_bass(high, RATE, 80, 600)) + 3


def test_nothing_passes_above_the_cutoff():
    def above(cutoff_hz):
        spectrum = np.abs(np.fft.rfft(live_bass(BASS, RATE, 100, cutoff_hz)[:, 0])) ** 2
        return spectrum[np.fft.rfftfreq(len(BASS), 1 / RATE) > 200].sum()

    assert above(120) < 0.01 * above(600)


def test_the_level_does_not_matter():
    np.testing.assert_allclose(
        live_bass(SONG * 2**40, RATE, 100, 600) / 2**40, live_bass(SONG, RATE, 100, 600)
    )


def test_a_peak_needs_contrast_and_must_lie_in_the_bass():
    steps = np.arange(60)

    def peak(place, height):
        return height * np.exp(-((steps - place) ** 2) / 4)

    faint = live.LEAST_CONTRAST / 2
    likelihood = np.float32([peak(10, 0.3) + peak(25, 0.5) + peak(50, 0.9), 0.5 + peak(10, faint)])
    pitch, found = live.bass_peaks(likelihood, 40)
    assert (pitch[0], *found) == (25, True, False)


@pytest.mark.parametrize("limit", [{"highest_note_hz": 10}, {"cutoff_hz": float("nan")}])
def test_impossible_limits_are_refused(limit):
    with pytest.raises(InputError, match="must lie between"):
        LiveBass(RATE, 2, **limit)
