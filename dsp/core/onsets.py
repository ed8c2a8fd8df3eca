"""Onset strength: spectral flux from grain to grain, and the energy ratio from frame to frame."""

import numpy as np
from scipy import ndimage

from dsp.core.arrays import AnyArray, Doubles, Floats, running_sum


def spectral_flux(levels: Floats, lag: int = 1, *, hold: int = 1) -> Floats:
    """How much each band of (grains, bands) has risen in `lag` grains. Row k is for grain `k + lag`.

    With `hold`, the rise is over the highest of so many earlier grains, which a wavering level does not pass.
    """
    earlier = levels if hold == 1 else ndimage.maximum_filter1d(levels, hold, axis=0)
    rises: Floats = np.maximum(levels[lag:] - earlier[:-lag], 0)
    return rises


def energy_ratio(powers: AnyArray, width: int, floor: float) -> Doubles:
    """The mean of `width` powers from each frame on, over that of those before it, each plus `floor`.

    Along the last axis. Value k is for frame `k + width`.
    """
    sums = running_sum(powers)
    means = (sums[..., width:] - sums[..., :-width]) / width + floor
    return means[..., width:] / means[..., :-width]
