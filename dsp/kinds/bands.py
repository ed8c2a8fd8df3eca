"""The time-frequency grid on which kinds are told apart: an STFT at one rate, pooled into narrow bands."""

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.filterbanks import band_sums
from dsp.core.stft import hann, synthesis_window

# These are also the vocal model's, so that one STFT serves every network.
RATE, SIZE, HOP = 44100, 4096, 1024
BINS = SIZE // 2 + 1
WINDOW = hann(SIZE)
SYNTHESIS_WINDOW = synthesis_window(WINDOW, WINDOW, HOP)

# Bands are single bins up to 650 Hz and widen from there to 16.5 kHz, where many MP3 files end.
BANDS, SINGLE_BINS, HEARD_BINS = 256, 60, 1536
EDGES = np.r_[:SINGLE_BINS, np.geomspace(SINGLE_BINS, HEARD_BINS, BANDS - SINGLE_BINS + 1).round()].astype(
    np.intp
)
WIDTHS = np.diff(EDGES)


def pooled(values: Floats, bands: int = BANDS) -> Floats:
    """From bins to the first `bands` along the last axis."""
    return band_sums(values, EDGES[: bands + 1])


def pooled_product(one: Spectra, other: Spectra, bands: int = BANDS) -> Floats:
    """The real part of `one * other.conj()` in the first `bands`: with itself, a spectrum's power."""
    edges = EDGES[: bands + 1]
    products = one[..., : edges[-1]].view(np.float32) * other[..., : edges[-1]].view(np.float32)
    return band_sums(products, 2 * edges)


def spread(values: Floats) -> Floats:
    """From bands to bins along the last axis. The top band of all stands for what lies above it too."""
    widths = np.diff(EDGES[:-1], append=BINS)
    return np.repeat(values, widths[: values.shape[-1]], axis=-1)
