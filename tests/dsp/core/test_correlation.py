import numpy as np
import pytest

from dsp.core import correlation
from dsp.core.delay import delayed
from dsp.values import Span


def test_it_equals_the_direct_sum(noise):
    signal, pattern = noise(5000), noise(30)
    direct = np.correlate(signal, pattern, "full")
    assert correlation.correlate(signal, pattern)[:4971] == pytest.approx(direct[29:5000], abs=1e-4)
    sliding = correlation.sliding_correlation(signal, pattern, Span(-29, 5000), size=64)
    assert sliding == pytest.approx(direct, abs=1e-4)


def test_phat_finds_a_lag_that_a_loud_hum_hides(noise):
    wave, hum = noise(2048), 30 * np.sin(2 * np.pi * np.arange(2048) / 128).astype(np.float32)
    cross = correlation.cross_spectrum(np.roll(wave, -7) + np.roll(hum, 20), wave + hum)
    assert correlation.correlation_by_lag(cross, 40).argmax() - 40 == 20
    assert correlation.correlation_by_lag(correlation.phat(cross, 1e-6), 40).argmax() - 40 == -7


def test_a_lag_is_refined_to_a_fraction_of_a_frame(noise):
    wave = noise(1024)
    cross = correlation.cross_spectrum(delayed(wave, 12.3), wave)
    assert correlation.refine_lag(cross, 12, 1024) == pytest.approx(12.3, abs=2e-3)
