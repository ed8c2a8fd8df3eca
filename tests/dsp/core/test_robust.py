import numpy as np
import pytest

from dsp.core import robust


def test_irls_finds_a_gain_under_a_loud_sound_that_misleads_least_squares(noise):
    sound = noise(400).view(np.complex64)
    mix = 0.5 * sound + 5 * sound * (np.arange(200) < 60)

    def solve(weights):
        return float(np.vdot(sound, weights * mix).real / np.vdot(sound, weights * sound).real)

    assert solve(1) > 1.5
    gain = 0.0
    for _ in range(5):
        gain = solve(robust.irls_weights(mix - gain * sound, 1e-6))
    assert gain == pytest.approx(0.5, abs=1e-3)


def test_the_weighted_median_follows_the_weight():
    assert robust.weighted_median(np.array([9.0, 1, 5]), np.array([3.0, 1, 1])) == 9


def test_an_outlier_does_not_bend_the_line():
    x = np.arange(9.0)
    assert robust.theil_sen(x, 2 * x + 1 + 50 * (x == 7)) == (2, 1)
