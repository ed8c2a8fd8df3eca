"""Small signals whose parts are known."""

import numpy as np

from dsp.values import hertz
from dsp.work import Audio

BEAT = 0.4871


def line(pitches: list[float], rate: int, length: float = BEAT) -> Audio:
    """A plucked note on each beat, in mono."""
    time = np.arange(round(len(pitches) * length * rate)) / rate
    since = time % length
    hz = np.array([hertz(pitch) for pitch in pitches]).take((time // length).astype(int), mode="clip")
    wave = sum(np.sin(2 * np.pi * number * hz * since + number**2) / number**1.3 for number in range(1, 8))
    envelope = (
        np.minimum(since / 0.004, 1) * np.exp(-1.5 * since) * np.clip((0.9 * length - since) / 0.01, 0, 1)
    )
    return (0.2 * wave * envelope).astype(np.float32)[:, None]


def kicks(count: int, rate: int) -> Audio:
    """One sample on each beat, rounded to whole frames."""
    time = np.arange(int(0.3 * rate)) / rate
    sample = np.sin(2 * np.pi * (48 * time + 7 * (1 - np.exp(-time / 0.03)))) * np.exp(-((time / 0.12) ** 2))
    track = np.zeros((round(count * BEAT * rate), 1), np.float32)
    for beat in range(count):
        track[round(beat * BEAT * rate) :, 0][: len(sample)] += 0.5 * sample
    return track


def chords(count: int, rate: int) -> Audio:
    return sum(line([pitch, pitch + 2] * (count // 2), rate) for pitch in (64, 67, 71)) / 3
