"""Fits that outliers cannot bend, above all iteratively reweighted least squares (IRLS).

To fit one sound in a mix, each bin is weighted by one over the power that the last fit left there. So the
bins that the other sounds leave free decide.
"""

from collections.abc import Callable

import numpy as np

from dsp.core.arrays import Doubles, Floats, Spectra
from dsp.core.power import power, smooth3


def irls_weights(
    residual: Spectra, floor: Floats | float, smooth: Callable[[Floats], Floats] = smooth3
) -> Floats:
    """One over the residual's smoothed power. No bin counts as cleaner than `floor`."""
    variance = smooth(power(residual))
    variance += floor
    return np.reciprocal(variance, out=variance)


def weighted_median(values: Doubles, weights: Doubles) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(running, running[-1] / 2)])


def theil_sen(x: Doubles, y: Doubles) -> tuple[float, float]:
    """The slope and intercept of the Theil-Sen line: the median slope of all pairs. No two `x` are equal."""
    first, second = np.triu_indices(len(x), 1)
    slope = float(np.median((y[first] - y[second]) / (x[first] - x[second])))
    return slope, float(np.median(y - slope * x))
