"""How much each bin counts in a fit: the bins that the rest of the song leaves free decide."""

import numpy as np

from dsp.core.stft import Spectra
from dsp.remove.cancel.spectra import Plane, blurred, power

LOUDEST_GAIN = 8.0
# No bin is trusted to cancel deeper than this share of its own power, or of the mean power.
DEEPEST = 3e-4
QUIETEST = 1e-7
# Noise in the solo pulls a fitted level down, so a bin counts up to this many times less unless the loop
# stands that far above what is left. Higher values suit lossy files, lower ones a dense mix.
CLEAR = 8.0


class Weighting:
    def __init__(self, solo_power: Plane) -> None:
        self._solo = blurred(solo_power, 2)
        self._floor = DEEPEST * self._solo + np.float32(QUIETEST * solo_power.mean() + 1e-12)

    def of(self, left: Spectra) -> Plane:
        """About one over the power that the fit has `left`."""
        noise = blurred(power(left), 2)
        noise += self._floor
        weights = self._solo / noise
        noise *= weights + CLEAR
        weights += 1
        weights /= noise
        return weights
