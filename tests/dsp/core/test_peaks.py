import numpy as np
import pytest

from dsp.core.peaks import local_maxima, parabolic_offsets, peak_position


def test_a_parabolas_peak_is_found_exactly():
    assert peak_position(-((np.arange(9) - 4.3) ** 2), 4) == pytest.approx(4.3)


def test_ends_flats_and_dips_stay_and_slopes_move_by_a_half_at_most():
    assert peak_position(np.array([3.0, 2, 0]), 0) == 0
    before, top, after = np.array([[1, 1, 1], [2, 0, 1], [0, 2, 3]], np.float32).T
    assert parabolic_offsets(before, top, after).tolist() == [0, 0, 0.5]


def test_a_peak_near_a_higher_one_is_no_local_maximum():
    assert np.flatnonzero(local_maxima(np.array([0, 2, 1, 3, 0, 0, 1, 0]), 5)).tolist() == [3, 6]
