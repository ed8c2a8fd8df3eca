"""The IRLS weights for fitting the mark: the bins that the rest of the song leaves free decide."""

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.power import smooth3
from dsp.core.robust import irls_weights

LOUDEST_GAIN = 8.0
# No bin is trusted to cancel deeper than this share of its own power, or of the mean power.
DEEPEST = 3e-4
QUIETEST = 1e-7
# Noise in the mark pulls a fitted level down, so a bin counts up to this many times less unless the loop
# stands that far above the residual. Higher values suit lossy files, lower ones a dense mix.
CLEAR = 8.0


class Weighting:
    def __init__(self, mark_power: Floats) -> None:
        self._mark = smooth3(mark_power, 2)
        self._floor = DEEPEST * self._mark + np.float32(QUIETEST * mark_power.mean() + 1e-12)

    def of(self, residual: Spectra) -> Floats:
        weights = irls_weights(residual, self._floor)
        ratio = self._mark * weights
        weights /= ratio + CLEAR
        ratio += 1
        weights *= ratio
        return weights
