"""Ideal masks: those made from the two sounds that are to be parted."""

import numpy as np
from numpy.typing import NDArray

from dsp.transforms.banks import Coefficients
from dsp.transforms.choices import MaskName

Powers = NDArray[np.float32]

TINY = np.float32(1e-30)


def power(coefficients: Coefficients) -> Powers:
    if not np.iscomplexobj(coefficients):
        return np.square(coefficients)
    magnitudes = np.abs(coefficients)
    return np.square(magnitudes, out=magnitudes)


def ideal_mask(name: MaskName, first: Powers, second: Powers) -> Powers:
    """The first sound's share of each coefficient. Binary gives all to the louder, and soft goes by power."""
    if name == "binary":
        return (first >= second).astype(np.float32)
    total = first + second
    total += TINY
    shares: Powers = np.divide(first, total, out=total)
    return shares


def moved(mask: Powers, first: Coefficients, second: Coefficients) -> Coefficients:
    """What the first sound gains, and the second loses, when `mask` parts their sum.

    Inverting only this keeps the PQMF's own small error away from everything that stays where it was.
    """
    change: Coefficients = first + second
    change *= mask
    change -= first
    return change
