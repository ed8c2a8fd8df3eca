"""Measures of separation: BSS Eval, W-disjoint orthogonality and the Gini index.

Each comes from sums, so it can be gathered block by block.
"""

from dataclasses import dataclass, field

import numpy as np

from dsp.core.arrays import Doubles, Floats
from dsp.core.sdr import decibels
from dsp.work import Audio

LIMIT_DB = 100.0
# The sparsity of a grain this far under full scale is that of its rounding errors.
QUIETEST_MAGNITUDE = 1e-6


def gini(magnitudes: Floats) -> Floats:
    """The Gini index of each grain that is not silent: 0 if flat, and near 1 for a single coefficient."""
    bins = magnitudes.shape[-1]
    ranked = np.sort(magnitudes.reshape(-1, bins))
    weights = np.stack([np.ones(bins), (2 * np.arange(bins) + 1 - bins) / bins]).astype(np.float32)
    total, moment = ranked @ weights[0], ranked @ weights[1]
    heard = total > QUIETEST_MAGNITUDE
    indices: Floats = moment[heard] / total[heard]
    return indices


@dataclass
class Disjointness:
    """Yilmaz and Rickard's measures: equations 4 and 5 of Mimilakis and Schuller, over all grains."""

    whole: Doubles = field(default_factory=lambda: np.zeros(2))
    kept: Doubles = field(default_factory=lambda: np.zeros((2, 2)))
    """The energy that each sound's mask (rows) keeps of each sound (columns)."""

    def add(self, mask: Floats, first: Floats, second: Floats) -> None:
        """`mask` is the first sound's, and the second has the rest."""
        shares = np.square(mask), np.square(1 - mask)
        self.whole += [first.sum(), second.sum()]
        self.kept += [[np.vdot(share, first), np.vdot(share, second)] for share in shares]

    def of(self, sound: int) -> dict[str, float]:
        own, other = self.kept[sound, sound], self.kept[sound, 1 - sound]
        whole = self.whole[sound] or 1.0
        return {
            "wdo": float(np.clip((own - other) / whole, 0, 1)),
            "psr": float(min(own / whole, 1)),
            "mask_sir": decibels(own, other, LIMIT_DB),
        }


def products(first: Audio, second: Audio, error: Audio) -> Doubles:
    """The inner products of two sounds and of an estimate's difference from the first."""
    sounds = first, second, error
    return np.array([[np.vdot(one, other) for other in sounds] for one in sounds], np.float64)


def separation(sums: Doubles, sound: int) -> dict[str, float]:
    """SDR, SIR and SAR from `products`, for one of two estimates that add up to the sounds' sum.

    SDR counts every difference from the sound. SIR and SAR are those of BSS Eval with a fixed gain allowed:
    what is like the other sound is interference, and what is like neither is artefact.
    """
    sign = -1 if sound else 1
    sounds, overlaps, error = sums[:2, :2], sign * sums[:2, 2], sums[2, 2]
    norms = np.sqrt(sounds.diagonal()) + 1e-300
    gains = np.linalg.lstsq(sounds / norms / norms[:, None], overlaps / norms, rcond=1e-6)[0] / norms
    own = sounds[sound, sound]
    target = (own + overlaps[sound]) ** 2 / own if own else 0.0
    explained = own + 2 * overlaps[sound] + gains @ overlaps
    return {
        "sdr": decibels(own, error, LIMIT_DB),
        "sir": decibels(target, explained - target, LIMIT_DB),
        "sar": decibels(explained, error - gains @ overlaps, LIMIT_DB),
    }
