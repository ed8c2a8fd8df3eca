"""Ideal masks: the binary mask and the Wiener mask, made from the two sounds that are to be separated."""

import numpy as np

from dsp.core.arrays import Floats
from dsp.transforms.banks import Coefficients
from dsp.transforms.choices import MaskName

TINY = np.float32(1e-30)


def ideal_mask(name: MaskName, first: Floats, second: Floats) -> Floats:
    """The first sound's share of each coefficient. Binary gives all to the louder, and soft goes by power."""
    if name == "binary":
        return (first >= second).astype(np.float32)
    total = first + second
    total += TINY
    shares: Floats = np.divide(first, total, out=total)
    return shares


def moved(mask: Floats, first: Coefficients, second: Coefficients) -> Coefficients:
    """What the first sound gains, and the second loses, when `mask` parts their sum.

    Inverting only this keeps the PQMF's own small error away from everything that stays where it was.
    """
    change: Coefficients = first + second
    change *= mask
    change -= first
    return change
