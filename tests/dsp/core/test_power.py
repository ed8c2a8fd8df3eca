import numpy as np
import pytest
from scipy import ndimage

from dsp.core.power import active_power, energy_of, moving_average, power, smooth3, triangular_kernel


@pytest.mark.parametrize("centre", [1, 2])
@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("shape", [(3, 5, 7), (2, 2, 2), (1, 4, 1)])
def test_smoothing_is_a_three_tap_filter(noise, shape, axis, centre):
    values = noise(*shape)
    expected = ndimage.convolve1d(values, np.array([1, centre, 1]) / (centre + 2), axis, mode="nearest")
    assert smooth3(values, axis, centre=centre) == pytest.approx(expected, abs=1e-6)


def test_power_is_the_squared_magnitude():
    assert power(np.array([3 + 4j], np.complex64)) == 25
    assert power(np.array([-3], np.float32)) == 9


def test_energy_does_not_overflow():
    assert energy_of(np.full((50_000, 2), 1e25, np.float32)) == pytest.approx(1e55, rel=1e-6)


def test_the_wider_smoothers_spread_an_impulse():
    impulse = np.array([0, 0, 6, 0, 0], np.float32)
    assert moving_average(impulse, 3).tolist() == [0, 2, 2, 2, 0]
    assert (triangular_kernel(5, 1) @ impulse).tolist() == [0, 3, 6, 3, 0]


def test_active_power_leaves_silence_out():
    assert active_power(np.float32([4, 0, 0, 4, 0])) == pytest.approx(4)
    assert active_power(np.zeros(3, np.float32)) == 0
