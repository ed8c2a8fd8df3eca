import numpy as np
import pytest

from dsp.transforms import comparing, measures


def test_gini_runs_from_flat_to_a_single_coefficient_and_skips_silence():
    grains = np.array([[2, 2, 2, 2], [0, 0, 0, 0], [0, 5, 0, 0], [3, 1, 0, 0]], np.float32)
    assert measures.gini(grains) == pytest.approx([0, 0.75, 0.625])


def test_disjointness_follows_the_papers_equations():
    first, second = np.array([[9, 1, 0], [1, 4, 0]], np.float32)
    found = measures.Disjointness()
    found.add(comparing.ideal_mask("binary", first, second), first, second)
    assert found.of(0) == pytest.approx({"psr": 0.9, "mask_sir": 10 * np.log10(9), "wdo": 0.9 - 0.9 / 9})
    assert found.of(1) == pytest.approx({"psr": 0.8, "mask_sir": 10 * np.log10(4), "wdo": 0.8 - 0.8 / 4})


def test_the_soft_mask_shares_by_power():
    first, second = np.array([[3, 0, 0], [1, 2, 0]], np.float32)
    assert comparing.ideal_mask("soft", first, second) == pytest.approx([0.75, 0, 0])


@pytest.mark.parametrize("sound", [0, 1])
def test_sdr_sir_and_sar_equal_the_projections_that_define_them(sound):
    a, b, noise = np.random.default_rng(0).standard_normal((3, 2000))
    b = 3 * b + a
    error = 0.1 * b - 0.2 * a + 0.05 * noise
    truth, estimate = ((a, a + error), (b, b - error))[sound]
    sounds = np.stack([a, b], axis=1)
    explained = sounds @ np.linalg.lstsq(sounds, estimate)[0]
    target = truth * (truth @ estimate) / (truth @ truth)
    pairs = {
        "sdr": (truth, error),
        "sir": (target, explained - target),
        "sar": (explained, estimate - explained),
    }
    expected = {key: 10 * np.log10((top @ top) / (bottom @ bottom)) for key, (top, bottom) in pairs.items()}
    assert measures.separation(measures.products(a, b, error), sound) == pytest.approx(expected)
