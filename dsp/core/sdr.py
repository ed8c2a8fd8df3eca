"""The signal-to-distortion ratio (SDR), in which every difference from the truth counts as distortion."""

import numpy as np

from dsp.core.power import energy_of
from dsp.work import Audio

MOST_DB = 200.0


def decibels(signal: float, noise: float, limit_db: float = MOST_DB) -> float:
    """The ratio of two energies, held within `limit_db` each way. No signal gives the lowest."""
    if signal <= 0 or noise <= 0:
        return limit_db if signal > 0 else -limit_db
    return float(np.clip(10 * np.log10(signal / noise), -limit_db, limit_db))


def sdr(truth: Audio, estimate: Audio, *, limit_db: float = MOST_DB) -> float:
    """In decibels, for real arrays of one shape."""
    return decibels(energy_of(truth), energy_of(truth - estimate), limit_db)
