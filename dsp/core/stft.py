"""Windows, framing and the short-time Fourier transform (STFT), inverted by weighted overlap-add."""

from functools import cache, lru_cache

import numpy as np
from scipy import fft

from dsp.core.arrays import Floats, Indices, Spectra
from dsp.core.arrays import grains as grains
from dsp.work import Audio, excerpt

REFERENCE_RATE = 44100


def size_at_rate(size: int, rate: int) -> int:
    """A grain size given for 44.1 kHz, scaled to last about as long at `rate`: fast, and a multiple of 16."""
    return 16 * int(fft.next_fast_len(max(1, round(size * rate / REFERENCE_RATE / 16)), real=True))


@lru_cache(64)
def hann(size: int) -> Floats:
    """The periodic Hann window. Read-only."""
    window = (np.sin(np.pi * np.arange(size) / size) ** 2).astype(np.float32)
    window.flags.writeable = False
    return window


def root_hann(size: int) -> Floats:
    """Its own synthesis window when grains overlap by half."""
    return np.sqrt(hann(size))


@cache
def sine_window(size: int) -> Floats:
    """The MDCT's window: `root_hann` half a frame earlier, which makes it symmetric. Read-only."""
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)
    window.flags.writeable = False
    return window


def synthesis_window(analysis: Floats, shape: Floats, hop: int) -> Floats:
    """`shape`, scaled so that grains analysed with `analysis` add up to the audio again."""
    product = np.pad(analysis * shape, (0, -len(shape) % hop))
    overlap = product.reshape(-1, hop).sum(axis=0)
    return (shape / np.resize(overlap, len(shape))).astype(np.float32)


def grains_at(waves: Floats, starts: Indices, size: int) -> Floats:
    """From (..., frames) to a new array (..., grains, size), for grains anywhere. Outside is silence."""
    cut = np.zeros((*waves.shape[:-1], len(starts), size), np.float32)
    for index, start in enumerate(starts.tolist()):
        first, end = max(start, 0), min(start + size, waves.shape[-1])
        if first < end:
            cut[..., index, first - start : end - start] = waves[..., first:end]
    return cut


def stft(waves: Floats, window: Floats, hop: int) -> Spectra:
    """From (..., frames) to (..., grains, bins). The first grain begins at the first frame."""
    spectra: Spectra = fft.rfft(grains(waves, len(window), hop) * window, overwrite_x=True)
    return spectra


def analyse(audio: Audio, start: int, count: int, window: Floats, hop: int) -> Spectra:
    """Shape (channels, grains, bins), where grain k begins at frame `start + k * hop`. Outside is silence."""
    block = excerpt(audio, start, start + (count - 1) * hop + len(window))
    return stft(np.ascontiguousarray(block.T), window, hop)


def analyse_mid_side(stereo: Audio, window: Floats, hop: int) -> Spectra:
    """`stft` of mid and side, in one pass over the audio where `mid_side` and then `stft` take three."""
    frames = np.ascontiguousarray(stereo).view(np.complex64)[:, 0]
    # Turning left + i right by 45 degrees gives side + i mid.
    turned = grains(frames, len(window), hop) * (window * np.complex64((1 + 1j) * 0.5**0.5))
    side_and_mid = turned.view(np.float32).reshape(-1, len(window), 2).transpose(2, 0, 1)
    spectra: Spectra = fft.rfft(side_and_mid[::-1])
    return spectra


def analyse_at(audio: Audio, starts: Indices, window: Floats) -> Spectra:
    """`analyse`, for grains that may begin anywhere."""
    cut = grains_at(audio.T, starts, len(window))
    cut *= window
    spectra: Spectra = fft.rfft(cut, overwrite_x=True)
    return spectra


def synthesise(spectra: Spectra, window: Floats, hop: int) -> Audio:
    """Overlap-add, from the first grain's first frame. The outer `size - hop` frames are incomplete."""
    size = len(window)
    waves = fft.irfft(spectra, size)
    waves *= window
    channels, count, _ = waves.shape
    steps = -(-size // hop)
    total = np.zeros((channels, count + steps - 1, hop), np.float32)
    for step in range(steps):
        piece = waves[:, :, step * hop : (step + 1) * hop]
        total[:, step : step + count, : piece.shape[2]] += piece
    return total.reshape(channels, -1)[:, : (count - 1) * hop + size].T
