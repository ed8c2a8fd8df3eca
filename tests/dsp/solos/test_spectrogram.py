import numpy as np
import pytest

from dsp.rhythm.sketch import RATE, sketch_of
from dsp.solos import detector
from dsp.solos.features import extract_features
from dsp.solos.soloists import SOLOISTS
from dsp.solos.spectrogram import LEVEL, LOWEST_NOTE, PLANES, REPEATS
from dsp.values import hertz
from dsp.work import QUIET

COSINE = PLANES.index("steadiness cosine")


def features_of(notes, seconds=0.5, vibrato=0.0):
    pitches = np.repeat(notes, round(seconds * RATE))
    pitches = pitches + vibrato * np.sin(2 * np.pi * 6 * np.arange(len(pitches)) / RATE)
    wave = np.sin(2 * np.pi * np.cumsum(hertz(0) * 2 ** (pitches / 12)) / RATE).astype(np.float32)
    return extract_features(sketch_of(wave[:, None], RATE, QUIET), SOLOISTS["any"], QUIET)


def band(note):
    return round(2 * (note - LOWEST_NOTE))


@pytest.mark.parametrize("note", [57, 69.5, 100])
def test_a_tone_lies_in_its_quarter_tone(note):
    assert abs(features_of([note], 2).spectrogram[20, :, LEVEL].argmax() - band(note)) <= (note < 60)


def test_vibrato_within_a_band_shows_in_the_steadiness():
    steady, wavering = (features_of([88], 2, depth).spectrogram[5:-5, band(88), COSINE] for depth in (0, 0.2))
    assert steady.min() > 0.95
    assert wavering.mean() < 0.7


def test_the_repeats_hold_a_riff_and_not_a_note_that_plays_once():
    notes = [60, 67, 63, 70, 65, 72] * 5
    notes[14] = 81
    planes = features_of(notes).spectrogram
    row = planes[round(14.5 / len(notes) * len(planes))]
    assert (row[:, LEVEL].argmax(), row[:, REPEATS].argmax()) == (band(81), band(63))
    assert not features_of([60], 1).spectrogram[..., REPEATS].any()


def test_the_network_hears_the_same_in_blocks_of_any_length(monkeypatch):
    features = features_of(np.random.default_rng(0).integers(55, 80, 30))
    whole = detector.log_odds(features, QUIET)
    monkeypatch.setattr(detector, "STEPS_PER_BLOCK", 17)
    np.testing.assert_allclose(detector.log_odds(features, QUIET), whole, atol=1e-4)
