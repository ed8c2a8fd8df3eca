"""Oscillators, filters and effects that the instruments share."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft

from dsp.core.arrays import Doubles, Floats
from dsp.core.delay import delay_phasors
from dsp.work import Audio, add_at

# Long enough that reading the nearest entry adds no audible noise.
TABLE_SIZE = 1 << 14
HIGHEST_HZ = 17000.0
ECHOES = 4


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def clock(seconds: float, rate: int) -> Floats:
    return np.arange(max(2, round(seconds * rate)), dtype=np.float32) / np.float32(rate)


def fall(time: Floats, seconds: float) -> Floats:
    """An exponential decay, held above the tiny numbers that are slow to compute with."""
    return np.asarray(np.exp(np.maximum(time / -seconds, -30)), np.float32)


def edges(time: Floats, attack: float, release: float) -> Floats:
    """A gain that rises from silence and returns to it."""
    ramps: Floats = np.minimum(time / attack, 1) * np.minimum((time[-1] - time) / release, 1) ** 2
    return ramps


def harmonic_numbers(hz: float, rate: int) -> Doubles:
    return np.arange(1.0, min(min(HIGHEST_HZ, 0.45 * rate) // hz, TABLE_SIZE // 16) + 1)


def wavetable(amplitudes: Doubles) -> Floats:
    """One period of the sum of sines with these amplitudes, from the fundamental up."""
    spectrum = np.zeros(TABLE_SIZE // 2 + 1, np.complex64)
    spectrum[1 : len(amplitudes) + 1] = -0.5j * TABLE_SIZE * amplitudes
    table: Floats = fft.irfft(spectrum)
    return table


def table_places(cycles: Doubles) -> NDArray[np.int64]:
    return (cycles * TABLE_SIZE).astype(np.int64) & (TABLE_SIZE - 1)


def low_pass(hz: Doubles, cutoff: float, resonance: float = 0.0) -> Doubles:
    ratio = hz / cutoff
    response: Doubles = (1 + 4 * resonance / (1 + (6 * (ratio - 1)) ** 2)) / np.sqrt(1 + ratio**6)
    return response


def noise(frames: int, rate: int, low_hz: float, high_hz: float, random: Generator) -> Floats:
    """A band of noise with an RMS of 1."""
    size = fft.next_fast_len(frames + 64, real=True)
    hz = fft.rfftfreq(size, 1 / rate)
    band = low_pass(hz, high_hz) * low_pass(low_hz / (hz + 1), 1.0)
    spectrum = random.standard_normal(2 * len(hz), np.float32).view(np.complex64) * band.astype(np.float32)
    sound: Floats = fft.irfft(spectrum, size)
    sound /= sound.std()
    return sound[:frames]


def panned(sound: Floats, pan: float) -> Audio:
    angle = (pan + 1) * np.pi / 4
    return np.stack([sound * np.float32(np.cos(angle)), sound * np.float32(np.sin(angle))], axis=1)


def room(seconds: float, rate: int, random: Generator) -> Audio:
    """A stereo impulse response with an energy of 1, whose highs die first."""
    time = clock(seconds, rate)
    sides = [
        noise(len(time), rate, 220, 2200, random) * fall(time, seconds / 6.9)
        + noise(len(time), rate, 2200, 8000, random) * fall(time, seconds / 14)
        for _ in range(2)
    ]
    response = np.stack(sides, axis=1) * np.clip(time / 0.015 - 1, 0, 1)[:, None]
    scaled: Audio = response / np.sqrt(np.sum(response**2) / 2 + 1e-12)
    return scaled


def echoes(spacing: int) -> Audio:
    """An impulse response that bounces from side to side."""
    response = np.zeros((ECHOES * spacing + 1, 2), np.float32)
    for bounce in range(ECHOES):
        response[(bounce + 1) * spacing, bounce % 2] = 0.5**bounce
    return response


def add_effect(track: Audio, response: Audio) -> None:
    """Adds the track's middle, heard through `response`, to the track."""
    size = fft.next_fast_len(3 * len(response), real=True)
    step = size - len(response)
    transfer = fft.rfft(response.T, size)
    middle = (track[:, 0] + track[:, 1]) / 2
    for start in range(0, len(track), step):
        block = middle[start : start + step]
        if block.any():
            add_at(track, start, fft.irfft(fft.rfft(block, size) * transfer, size).T)


def add_between_samples(track: Audio, positions: list[float], sound: Audio) -> None:
    """Adds `sound` at each fractional frame. Its spectrum is taken once, and delayed for each."""
    margin = 256
    size = fft.next_fast_len(len(sound) + 2 * margin, real=True)
    spectrum = fft.rfft(np.pad(sound.T, ((0, 0), (margin, 0))), size)
    for position in positions:
        start = round(position)
        if abs(position - start) < 1e-6:
            add_at(track, start, sound)
        else:
            add_at(track, start - margin, fft.irfft(spectrum * delay_phasors(position - start, size), size).T)
