"""The strongest spectral peaks of each grain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Floats = NDArray[np.float32]

PEAKS = 20
LOWEST_HERTZ, HIGHEST_HERTZ = 60, 5000
# Peaks this far under the strongest (-32 dB) are the window's side lobes or noise.
FAINTEST = 0.025
# Whitening divides by the spectrum's envelope over this many hertz, to this power: 1 would level it fully.
ENVELOPE_HERTZ, WHITENING = 700, 0.4


class Peaks(NamedTuple):
    """Shape (grains, PEAKS), highest first. `height` is whitened, with 1 for the highest and 0 for none."""

    hertz: Floats
    height: Floats
    power: Floats


def spectral_peaks(magnitudes: Floats, bin_hertz: float) -> Peaks:
    """`magnitudes` has shape (grains, bins). Frequencies come from a parabola through the logarithms."""
    spectrum = magnitudes[:, : int(HIGHEST_HERTZ / bin_hertz)] + np.float32(1e-12)
    inner = spectrum[:, 1:-1]
    envelope = ndimage.uniform_filter1d(inner, round(ENVELOPE_HERTZ / bin_hertz), axis=1)
    envelope += 0.02 * envelope.max(axis=1, keepdims=True)
    heights = inner * envelope**-WHITENING * ((inner > spectrum[:, :-2]) & (inner >= spectrum[:, 2:]))
    heights[:, : int(LOWEST_HERTZ / bin_hertz) - 1] = 0
    rows = np.arange(len(spectrum))[:, None]
    bins = np.argpartition(heights, -PEAKS, axis=1)[:, -PEAKS:]
    bins = bins[rows, np.argsort(-heights[rows, bins], axis=1)]
    height = heights[rows, bins] / (heights[rows, bins[:, :1]] + np.float32(1e-20))
    height[height < FAINTEST] = 0
    before, top, after = (np.log(spectrum[rows, bins + shift]) for shift in range(3))
    offset = np.clip(0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-6), -0.5, 0.5)
    power = np.exp(2 * top + 0.5 * (after - before) * offset) * (height > 0)
    return Peaks(((bins + 1 + offset) * bin_hertz).astype(np.float32), height, power)
