"""The strongest spectral peaks of each grain, placed between bins by parabolic interpolation."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Floats
from dsp.core.peaks import parabolic_offsets

# More peaks reach higher harmonics, and let more of the band into the mismatch.
PEAKS = 20
LOWEST_HZ, HIGHEST_HZ = 60, 5000
# Peaks this far under the strongest (-32 dB) are the window's side lobes or noise.
FAINTEST = 0.025
# Whitening divides by the spectrum's envelope over this many hertz, to this power: 1 would level it fully.
ENVELOPE_HZ, WHITENING = 700, 0.4


class Peaks(NamedTuple):
    """Shape (grains, PEAKS), highest first. `height` is whitened, with 1 for the highest and 0 for none."""

    hertz: Floats
    height: Floats
    power: Floats


def spectral_peaks(magnitudes: Floats, bin_hz: float) -> Peaks:
    """`magnitudes` has shape (grains, bins). Frequencies come from a parabola through the logarithms."""
    spectrum = magnitudes[:, : int(HIGHEST_HZ / bin_hz)] + np.float32(1e-12)
    inner = spectrum[:, 1:-1]
    envelope = ndimage.uniform_filter1d(inner, round(ENVELOPE_HZ / bin_hz), axis=1)
    envelope += 0.02 * envelope.max(axis=1, keepdims=True)
    heights = inner * envelope**-WHITENING * ((inner > spectrum[:, :-2]) & (inner >= spectrum[:, 2:]))
    heights[:, : int(LOWEST_HZ / bin_hz) - 1] = 0
    rows = np.arange(len(spectrum))[:, None]
    bins = np.argpartition(heights, -PEAKS, axis=1)[:, -PEAKS:]
    bins = bins[rows, np.argsort(-heights[rows, bins], axis=1)]
    height = heights[rows, bins] / (heights[rows, bins[:, :1]] + np.float32(1e-20))
    height[height < FAINTEST] = 0
    before, top, after = (np.log(spectrum[rows, bins + shift]) for shift in range(3))
    offset = parabolic_offsets(before, top, after)
    power = np.exp(2 * top + 0.5 * (after - before) * offset) * (height > 0)
    return Peaks(((bins + 1 + offset) * bin_hz).astype(np.float32), height, power)
