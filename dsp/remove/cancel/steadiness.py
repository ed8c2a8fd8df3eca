"""Whether a loop repeats in phase, judged over a whole block.

In one cell, a note at a new phase looks just like a steady note under a lead of the same pitch. But where mix
and solo are equally loud, the rest is mostly absent: a steady loop cancels in nearly all such cells.
"""

import numpy as np

from dsp.remove.cancel.spectra import Plane, triangles

# Natural logarithms of power ratios: what counts as equally loud, as not cancelled, and as cancelled.
EQUAL = 0.35
FAILED = -1.2
CANCELLED = -5.8
REACHES = (3, 30, 1000)
# A band is surely steady below this share of failures, and not at all at twice that; and only with at least
# this share cancelled. Looser values save more notes of a lead in unison, but leave more of a loose loop.
MOST_FAILED = 0.022
LEAST_CANCELLED = 0.5


def steadiness(mix: Plane, solo: Plane, left: Plane, total: Plane) -> Plane:
    """The log shares of such cells that fail and that cancel, near each band: shape (6, 1, cells).

    The arguments are log powers: `total` against the loop's mean, and the others against `total`.
    """
    evenness = np.exp(-np.square(np.minimum(np.abs(mix - solo) / EQUAL, 6)))
    weights = evenness * np.exp(np.maximum(solo + total, -30) / 3) * (solo > -7)
    depth = left - solo
    counts = np.stack([(weights * each).sum(axis=(0, 1)) for each in (1, depth > FAILED, depth < CANCELLED)])
    near = np.stack([counts @ triangles(counts.shape[1], reach) for reach in REACHES], axis=1)
    shares = near[1:] / (near[0] + 1e-3) + 0.003
    return np.asarray(np.log(shares) / 2 + 1.5, np.float32).reshape(6, 1, -1)


def sureness(log_shares: Plane) -> Plane:
    """From what `steadiness` gave: 1 where cancelling alone is surely right, 0 where it may not be."""
    failed, cancelled = np.exp(2 * (log_shares[[1, 4]] - 1.5))
    sure: Plane = np.clip(np.log2(2 * MOST_FAILED / failed), 0, 1)
    sure *= np.clip(10 * (cancelled - LEAST_CANCELLED), 0, 1)
    return sure
