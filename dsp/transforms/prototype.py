"""The PQMF's low-pass prototype, optimised by least squares (Mimilakis and Schuller, Algorithm 1)."""

from functools import cache

import numpy as np

from dsp.core.arrays import Doubles

OVERLAP = 8
"""Taps for each band."""
# The prototype is a sum of this many cosines. Its smoothness makes more of them, or all its taps, no better.
TERMS = 24
# With more bands than this the best shape no longer changes, and is only sampled more finely.
MOST_DESIGN_BANDS = 32
# More weight lowers the leakage between bands, and raises the error of a round trip.
STOP_BAND_WEIGHT = 0.05
STEPS, DAMPING = 40, 1e-7  # More damping makes each step safer, and needs more steps.


def prototype(bands: int) -> Doubles:
    """`OVERLAP * bands` symmetric taps, whose squares add up to `bands`."""
    weights = _optimised(min(bands, MOST_DESIGN_BANDS))
    return np.asarray(np.polynomial.chebyshev.chebval(np.cos(_angles(bands)), weights))


def _angles(bands: int) -> Doubles:
    taps = OVERLAP * bands
    return 2 * np.pi * (np.arange(taps) + 0.5 - taps / 2) / taps


@cache
def _optimised(bands: int) -> Doubles:
    """The cosines' weights, by Gauss-Newton steps from a tapered ideal low-pass."""
    angles = _angles(bands)
    cosines = np.cos(np.outer(angles, np.arange(TERMS)))
    stop_band = np.linspace(OVERLAP / 2, OVERLAP * bands / 2, 4 * OVERLAP * bands)
    leakage = STOP_BAND_WEIGHT * np.cos(np.outer(stop_band, angles)) @ cosines / (4 * bands)
    start = np.sinc(1.2 * angles * OVERLAP / (4 * np.pi)) * np.kaiser(len(angles), 5)
    weights: Doubles = np.linalg.lstsq(cosines, start * np.sqrt(bands / np.sum(start**2)))[0]
    for _ in range(STEPS):
        errors, slopes = _complementarity(cosines @ weights, cosines)
        system = np.vstack([slopes, leakage, np.sqrt(DAMPING) * np.eye(TERMS)])
        weights -= np.linalg.lstsq(system, np.concatenate([errors, leakage @ weights, np.zeros(TERMS)]))[0]
    return weights


def _complementarity(taps: Doubles, cosines: Doubles) -> tuple[Doubles, Doubles]:
    """How far the bands' powers are from adding up to 1, and the slope of that for each cosine.

    They do so when the taps' autocorrelation vanishes at multiples of twice the band count. Asking this of
    each polyphase component, and not only of their sum, also counts what aliasing is left.
    """
    phases, terms = taps.reshape(OVERLAP, -1), cosines.reshape(OVERLAP, -1, TERMS)
    errors, slopes = [], []
    for lag in range(0, OVERLAP, 2):
        early, late = slice(OVERLAP - lag), slice(lag, None)
        errors.append(np.sum(phases[early] * phases[late], axis=0) - (lag == 0))
        slopes.append(
            np.sum(terms[early] * phases[late, :, None] + terms[late] * phases[early, :, None], axis=0)
        )
    scale = np.sqrt(phases.shape[1])
    return np.concatenate(errors) / scale, np.vstack(slopes) / scale
