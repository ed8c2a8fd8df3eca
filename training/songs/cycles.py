"""Which cycles of a part play the same notes."""

from collections.abc import Sequence

import numpy as np

from dsp.core.arrays import Flags
from dsp.core.stft import analyse, hann
from dsp.work import Audio

# Two cycles play the same notes if their magnitudes differ by this much less than they hold.
ALIKE_DB = 7.0
SIZE = 2048


def alike_cycles(audio: Audio, lines: Sequence[int]) -> Flags:
    """For each two cycles between `lines`, whether their spectrograms agree."""
    count = max(1, int(min(np.diff(lines))) // SIZE)
    spectra = (analyse(audio[:, :1], line, count, hann(SIZE), SIZE) for line in lines[:-1])
    magnitudes = np.stack([np.abs(each).ravel() for each in spectra])
    products = (magnitudes @ magnitudes.T).astype(np.float64)
    energy = products.diagonal()
    difference = np.abs(energy[:, None] + energy - 2 * products)
    return np.asarray(energy[:, None] + 1e-9 > 10 ** (ALIKE_DB / 10) * (difference + 1e-9))
