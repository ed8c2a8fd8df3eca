"""Downmixes, and mid and side."""

from functools import cache

import numpy as np

from dsp.core.arrays import Floats
from dsp.work import Audio, Work

# A downmix that keeps less than this share of the energy has cancelled the song.
CANCELLED = 0.02
# A prime, so that the frames that are looked at do not fall in time with the music.
SAMPLED_FRAMES = 20011


def downmix_weights(audio: Audio) -> Floats:
    """The mean of the channels, or the loudest one where they are in antiphase."""
    channels = audio.shape[1]
    samples = audio[:: max(1, len(audio) // SAMPLED_FRAMES)].astype(np.float64)
    energies = np.sum(samples**2, axis=0)
    if np.sum(samples.mean(axis=1) ** 2) < CANCELLED * energies.mean():
        return np.asarray(np.arange(channels) == energies.argmax(), np.float32)
    return np.full(channels, 1 / channels, np.float32)


def downmix(audio: Audio, work: Work) -> Audio:
    """Shape (frames, 1)."""
    return np.matmul(audio, downmix_weights(audio)[:, None], out=work.allocate((len(audio), 1)))


def mid_side(audio: Audio, gain: float = 1.0, *, interleaved: bool = False) -> Audio:
    """Each pair of channels as sum and difference. It is its own inverse.

    Unless `interleaved`, each channel of the result is contiguous in memory, as the STFT wants it.
    """
    matrix = _mid_side_matrix(audio.shape[1]) * np.float32(gain)
    return audio @ matrix if interleaved else (matrix @ np.ascontiguousarray(audio.T)).T


@cache
def mid_first(channels: int) -> Floats:
    """The Helmert matrix, which is orthonormal. Its first row gives the mid, which all channels share."""
    rows = np.tri(channels, k=-1) - np.diag(np.arange(channels))
    rows[0] = 1
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True), np.float32)


@cache
def _mid_side_matrix(channels: int) -> Floats:
    matrix = np.eye(channels, dtype=np.float32)
    for first in range(0, channels - 1, 2):
        matrix[first : first + 2, first : first + 2] = np.array([[1, 1], [1, -1]]) * 0.5**0.5
    return matrix
