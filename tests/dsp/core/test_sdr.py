import pytest

from dsp.core.sdr import sdr


def test_the_truth_comes_first(noise):
    truth = noise(100, 2)
    assert sdr(truth, 0.9 * truth) == pytest.approx(20, abs=1e-4)


def test_perfection_and_silence_give_the_limits(noise):
    truth = noise(100, 2)
    assert (sdr(truth, truth, limit_db=50), sdr(0 * truth, truth, limit_db=50)) == (50, -50)
