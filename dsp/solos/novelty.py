"""Foote's novelty on Mahalanobis distances: where the sound before differs from the sound after."""

import numpy as np

from dsp.core.arrays import Floats, Indices
from dsp.core.peaks import local_maxima

# Added to the correlations' diagonal, so that descriptors which say the same do not magnify their noise.
RIDGE = 0.1
# In rows. Fewer allows shorter segments, whose means are less sure.
NEAREST_PEAKS = 5


def whitened(table: Floats) -> Floats:
    """Rows whose Euclidean distances are the Mahalanobis distances of `table`'s rows."""
    scaled = (table - table.mean(axis=0)) / (table.std(axis=0) + 1e-3)
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    return np.asarray(scaled @ (axes / np.sqrt(variances + RIDGE)), np.float32)


def novelty(rows: Floats, kernel: int) -> Floats:
    """A tapered checkerboard, `kernel` rows wide, slid along the diagonal of the distance matrix.

    Value k belongs to the boundary before row k. Only the band of the matrix under the kernel is computed.
    """
    half = kernel // 2
    places = np.arange(2 * half) - half + 0.5
    side = np.sign(places) * np.exp(-2 * (places / half) ** 2)
    padded = np.pad(rows, ((half, half - 1), (0, 0)), mode="symmetric")
    total = np.zeros(len(rows))
    for lag in range(1, 2 * half):
        distances = np.linalg.norm(padded[lag:] - padded[:-lag], axis=1)
        total -= np.correlate(distances, side[lag:] * side[:-lag], mode="valid")
    return np.asarray(total / np.sum(side[half:]) ** 2, np.float32)


def scaled(curve: Floats) -> Floats:
    """From 0 to 1."""
    return np.asarray(np.maximum(curve, 0) / (max(curve.max(), 0) + 1e-6), np.float32)


def boundaries(curve: Floats, quantile: float = 0.5) -> Indices:
    """Peaks above this quantile of the curve itself, where the paper sets a threshold for each song."""
    return np.flatnonzero(local_maxima(curve, 2 * NEAREST_PEAKS + 1) & (curve > np.quantile(curve, quantile)))
