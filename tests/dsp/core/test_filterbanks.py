from itertools import pairwise

import numpy as np
import pytest

from dsp.core.filterbanks import band_sums, log_spaced_edges, mel_filters, triangular_filters


def test_bands_sum_the_bins_between_their_edges():
    edges = log_spaced_edges(1, 16, 5)
    assert band_sums(np.ones(20, np.float32), edges).tolist() == [1, 2, 4, 8]


@pytest.mark.parametrize("edges", [range(3, 9), [*range(20), *range(20, 300, 7)], [5, 290, 320, 340]])
def test_band_sums_suit_any_layout_and_are_zero_past_the_last_bin(edges):
    values = np.random.default_rng(0).random((300, 3, 2), np.float32).T
    expected = [values[..., start:end].sum(axis=-1) for start, end in pairwise(edges)]
    np.testing.assert_allclose(band_sums(values, np.array(edges)), np.stack(expected, -1), rtol=1e-5)


def test_overlapping_filters_add_up_to_one():
    assert triangular_filters(np.array([0, 3, 9, 19]), 20).sum(axis=1) == pytest.approx(1)
    assert mel_filters(np.arange(0, 4000, 50), 400).sum(axis=0)[:60] == pytest.approx(1)
