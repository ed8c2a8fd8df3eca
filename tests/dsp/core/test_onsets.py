import numpy as np

from dsp.core.onsets import energy_ratio, spectral_flux


def test_flux_counts_rises_only():
    levels = np.array([[0, 5], [2, 1], [3, 4]], np.float32)
    assert spectral_flux(levels).tolist() == [[2, 0], [1, 3]]
    assert spectral_flux(levels, 2).tolist() == [[3, 0]]


def test_a_held_level_hides_a_waver():
    levels = np.array([1, 0, 1, 0, 1, 0, 4], np.float32)[:, None]
    assert spectral_flux(levels, 3, hold=3)[:, 0].tolist() == [0, 0, 0, 3]


def test_the_energy_ratio_peaks_on_the_first_loud_frame():
    ratio = energy_ratio(np.repeat([0.0, 3.0], 20), 4, floor=1)
    assert (ratio.argmax() + 4, ratio.max()) == (20, 4)
