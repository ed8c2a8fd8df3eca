"""The pieces whose faults the quality of the whole would hide."""

import numpy as np
import pytest

from dsp.remove.cancel.scales import LONG, SHORT, cells_of
from dsp.remove.cancel.shrinkage import shrunk


def test_shrinking_keeps_a_constant_flat_and_a_step_sharp():
    noise = 0.1 * np.random.default_rng(0).standard_normal(400)
    precision, flat, step = np.full(400, 100.0), np.ones(400), np.repeat([1.0, 0.0], 200)
    assert np.abs(shrunk(precision * (flat + noise), precision, flat, (49, 13, 3, 1)) - flat).mean() < 0.01
    assert np.abs(shrunk(precision * (step + noise), precision, flat, (49, 13, 3, 1)) - step).mean() < 0.04


@pytest.mark.parametrize("scale", [SHORT, LONG])
@pytest.mark.parametrize("bins", [97, 513, 1000])
def test_every_bin_is_in_one_cell(scale, bins):
    cells = cells_of(scale, bins)
    sizes = cells.pool(np.ones(bins, np.float32))
    assert sizes.sum() == bins
    np.testing.assert_allclose(cells.pool(1 / cells.spread(sizes).real), sizes > 0, rtol=1e-5)
