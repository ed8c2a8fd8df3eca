"""Array types and small sums that all steps of the extraction share."""

import numpy as np
from numpy.typing import NDArray

from dsp.core.channels import downmix_weights
from dsp.core.stft import Spectra, Window, hann
from dsp.work import Audio, Work, blocks

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# Songs are brought to a peak near 1 first, so this is far under anything heard.
TINY = 1e-12


def sine_window(size: int) -> Window:
    """Its own synthesis window when grains overlap by half."""
    return np.sqrt(hann(size))


def power_of(spectra: Spectra) -> Floats:
    power: Floats = np.square(np.abs(spectra))
    return power


def blurred(values: Floats, axis: int = -1) -> Floats:
    """Each value averaged with its two neighbours, by weights 1, 2, 1."""
    values = np.moveaxis(values, axis, 0)
    smooth = values + values
    smooth[1:] += values[:-1]
    smooth[:-1] += values[1:]
    smooth[0] += values[0]
    smooth[-1] += values[-1]
    smooth *= 0.25
    return np.moveaxis(smooth, 0, axis)


def delay_turns(delays: Doubles, size: int, bins: int | None = None) -> Spectra:
    """Factors (delays, bins) that make grains of `size` later by so many frames."""
    radians = np.arange(bins or size // 2 + 1, dtype=np.float32) * np.float32(-2 * np.pi / size)
    return turns_by(delays.astype(np.float32)[..., None] * radians)


def turns_by(angles: Floats) -> Spectra:
    """`exp(1j * angles)`, which numpy computes several times slower."""
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


def energy_of(audio: Audio) -> float:
    return sum(
        float(np.vdot(audio[start:end], audio[start:end])) for start, end in blocks(0, len(audio), 1 << 16)
    )


def downmix(audio: Audio, work: Work) -> Audio:
    mono = work.allocate((len(audio), 1))
    np.matmul(audio, downmix_weights(audio)[:, None], out=mono)
    return mono


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The first and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
