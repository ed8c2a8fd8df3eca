import numpy as np
import pytest

from dsp.core.nmf import fit_activations, learn_spectra


def test_two_sounds_are_told_apart(noise):
    spectra = np.array([[0.7, 0.3, 0, 0], [0, 0, 0.4, 0.6]], np.float32)
    magnitudes = np.maximum(noise(200, 2), 0) @ spectra + 1e-6
    found = learn_spectra(magnitudes, 2, 100)
    assert found[np.argsort(-found[:, 0])] == pytest.approx(spectra, abs=0.02)
    assert fit_activations(magnitudes, found, 30) @ found == pytest.approx(magnitudes, abs=0.05)
