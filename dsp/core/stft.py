"""Cutting audio into windowed spectra and adding them back: the short-time Fourier transform in blocks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from dsp.work import Audio, excerpt

Spectra = NDArray[np.complex64]
"""Shape (channels, grains, bins)."""
Window = NDArray[np.float32]

REFERENCE_RATE = 44100


def size_at_rate(size: int, rate: int) -> int:
    """A grain size given for 44.1 kHz, scaled to last about as long at `rate`: fast, and a multiple of 16."""
    return 16 * int(fft.next_fast_len(max(1, round(size * rate / REFERENCE_RATE / 16)), real=True))


def hann(size: int) -> Window:
    return (np.sin(np.pi * np.arange(size) / size) ** 2).astype(np.float32)


def analyse(audio: Audio, start: int, count: int, window: Window, hop: int) -> Spectra:
    """Spectra of `count` grains, where grain k begins at frame `start + k * hop`. Outside is silence."""
    size = len(window)
    channels = np.ascontiguousarray(excerpt(audio, start, start + (count - 1) * hop + size).T)
    grains = sliding_window_view(channels, size, axis=1)[:, ::hop] * window
    spectra: Spectra = fft.rfft(grains, overwrite_x=True)
    return spectra


def synthesis_window(analysis: Window, shape: Window, hop: int) -> Window:
    """`shape`, scaled so that grains analysed with `analysis` add up to the audio again."""
    product = np.pad(analysis * shape, (0, -len(shape) % hop))
    overlap = product.reshape(-1, hop).sum(axis=0)
    return (shape / np.resize(overlap, len(shape))).astype(np.float32)


def synthesise(spectra: Spectra, window: Window, hop: int) -> Audio:
    """Overlap-add, from the first grain's first frame. The outer `size - hop` frames are incomplete."""
    size = len(window)
    grains = fft.irfft(spectra, size)
    grains *= window
    channels, count, _ = grains.shape
    steps = -(-size // hop)
    total = np.zeros((channels, count + steps - 1, hop), np.float32)
    for step in range(steps):
        piece = grains[:, :, step * hop : (step + 1) * hop]
        total[:, step : step + count, : piece.shape[2]] += piece
    return total.reshape(channels, -1)[:, : (count - 1) * hop + size].T
