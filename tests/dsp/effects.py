"""Ways to make a test's loop differ from its mark."""

import numpy as np
from scipy import interpolate, signal

from dsp.work import Audio


def compressor_gain(mix: Audio, rate: int) -> Audio:
    """3:1 above the mean level, which it follows in 50 ms."""
    pole = np.exp(-20 / rate)
    power = signal.lfilter([1 - pole], [1, -pole], np.square(mix).mean(axis=1, keepdims=True), axis=0)
    return (np.maximum(power / power.mean(), 1) ** (-1 / 3)).astype(np.float32)


def dispersed(audio: Audio, rate: int, random: np.random.Generator) -> Audio:
    """Through a random all-pass filter, which keeps the magnitudes and moves no hit by more than 5 ms."""
    spectrum, hz = np.fft.rfft(audio.T), np.fft.rfftfreq(len(audio), 1 / rate)
    group_delay = random.uniform(-0.005, 0.005, rate)[(hz // 50).astype(int)]
    phase = 2 * np.pi * (random.random() + np.cumsum(group_delay) * hz[1])
    return np.fft.irfft(spectrum * np.exp(1j * phase), len(audio)).T.astype(np.float32, order="C")


def wow(audio: Audio, frames_late: np.ndarray) -> Audio:
    now = np.arange(len(audio))
    return interpolate.make_interp_spline(now, audio, 7)(now - frames_late.ravel()).astype(np.float32)
