import numpy as np
import pytest

from dsp.core.stft import analyse, hann
from dsp.solos.descriptors import spectral_shape
from dsp.solos.mismatch import Peaks, spectral_peaks, two_way_mismatch
from dsp.solos.novelty import boundaries, novelty, whitened
from dsp.solos.soloists import SOLOISTS, Soloist

RATE, SIZE = 22050, 1536


def mismatch_of(pitches, harmonics=range(1, 9), soloist="any", noise=0.0):
    time = np.arange(2 * SIZE) / RATE
    tone = sum(np.sin(2 * np.pi * pitch * k * time + k) / k for pitch in pitches for k in harmonics)
    tone = tone + noise * np.random.default_rng(0).normal(size=len(time))
    magnitudes = np.abs(analyse(tone.astype(np.float32)[:, None], 0, 3, hann(SIZE), 512)[0])
    return two_way_mismatch(spectral_peaks(magnitudes, RATE / SIZE), SOLOISTS[soloist])


@pytest.mark.parametrize("soloist", SOLOISTS)
@pytest.mark.parametrize("pitch", [82.4, 146.8, 440, 987.8])
def test_the_pitch_of_a_known_tone(pitch, soloist):
    assert mismatch_of([pitch], soloist=soloist).pitch == pytest.approx(pitch, rel=0.005)


@pytest.mark.parametrize(
    "harmonics",
    [range(2, 9), range(3, 10), [1], [1, 3, 5, 7]],
    ids=["no first", "no first two", "sine", "odd"],
)
@pytest.mark.parametrize("pitch", [110, 311.1])
def test_the_pitch_with_partials_missing(pitch, harmonics):
    assert mismatch_of([pitch], harmonics, noise=0.01).pitch == pytest.approx(pitch, rel=0.005)


def test_a_preset_bounds_the_pitch():
    assert mismatch_of([2093], [1, 2], "strings").pitch == pytest.approx(2093, rel=0.005)
    assert np.all(mismatch_of([2093], [1, 2], "voice").pitch <= SOLOISTS["voice"].highest)


def test_a_cluster_mismatches_more_than_one_note():
    assert mismatch_of([220, 247, 311]).total.min() > mismatch_of([220]).total.max() + 0.3


def test_the_errors_follow_the_equations():
    hertz, height = np.float32([[100, 204, 300, 400]]), np.float32([[1, 0.5, 0, 0]])
    found = two_way_mismatch(Peaks(hertz, height, height), Soloist("", 99, 101))
    forward = (-0.5 + 4 / 200**0.5 + 0.5 * (1.4 * 4 / 200**0.5 - 0.5)) / 2
    backward = (-0.5 + 4 / 204**0.5 + 0.5 * (1.4 * 4 / 204**0.5 - 0.5)) / 2
    assert np.ravel(found) == pytest.approx([100, forward, backward, forward + 0.33 * backward], abs=1e-5)


def test_the_moments_of_a_bell_shaped_spectrum():
    bell = np.exp(-0.5 * ((np.arange(800) - 300) / 40) ** 2).astype(np.float32)
    shape = spectral_shape(bell[None], 10)
    assert np.exp(shape["centroid"]) == pytest.approx(3, rel=1e-3)
    assert shape["skewness"] == pytest.approx(0, abs=0.01)
    assert np.exp(shape["kurtosis"]) == pytest.approx(3, rel=0.02)


def test_novelty_peaks_at_a_change_that_a_louder_descriptor_would_hide():
    table = np.random.default_rng(0).normal(size=(200, 2)) * [1000, 1]
    table[120:, 1] += 6
    curve = novelty(whitened(table.astype(np.float32)), 30)
    assert curve.argmax() == 120
    assert 120 in boundaries(curve)
