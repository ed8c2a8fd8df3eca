"""Random instruments for training: far more varied than musical, and cheap at the low rate."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from scipy import fft

from dsp.bass.low_band import LOW_RATE

TOP_HZ = 2450


def between(rng: Generator, low: float, high: float) -> float:
    """Evenly spread in octaves."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def sometimes(rng: Generator, chance: float, value: float) -> float:
    return value if rng.random() < chance else 0.0


def seconds(length: float) -> np.ndarray:
    return np.arange(max(8, int(length * LOW_RATE)), dtype=np.float32) / LOW_RATE


def partial_levels(rng: Generator) -> np.ndarray:
    number = np.arange(1, 49)
    shapes = [
        1 / number,
        1 / number,
        number % 2 / number,
        number % 2 / number**2,
        rng.random(48) / number ** rng.uniform(3, 7) + (number == 1),
        np.sin(np.pi * number * rng.uniform(0.05, 0.45)) / number,
        np.exp(rng.normal(0, 0.9, 48)) / number ** rng.uniform(0.5, 2),
        np.exp(rng.normal(0, 0.6, 48)) * np.exp(-number / between(rng, 1, 8)),
    ]
    levels = shapes[rng.integers(len(shapes))]
    turns = rng.random(48) * (rng.random() < 0.5)
    return (levels / np.linalg.norm(levels) * np.exp(2j * np.pi * turns)).astype(np.complex64)


@dataclass
class Patch:
    """Up to three oscillators through a moving filter. Notes are complex, so their phase can be turned."""

    oscillators: list[tuple[np.ndarray, float, np.ndarray]]
    cutoff: float
    sweep: float
    sweep_time: float
    slope: float
    resonance: float
    wobble: float
    wobble_hz: float
    attack: float
    decay: float
    sustain: float
    release: float
    bend: float
    bend_time: float
    vibrato: float
    played: dict = field(default_factory=dict)

    def note(self, pitch: int, length: float) -> np.ndarray:
        key = (pitch, round(length, 3))
        if key not in self.played:
            self.played[key] = self._render(440 * 2 ** ((pitch - 69) / 12), length)
        return self.played[key]

    def _render(self, hz: float, length: float) -> np.ndarray:
        time = seconds(length + 4 * self.release)
        bent = self.bend * np.exp(-time / self.bend_time) + self.vibrato * np.sin(34 * time)
        angle = np.cumsum(2 * np.pi * hz / LOW_RATE * 2 ** (bent / 12), dtype=np.float32)
        octaves = self.sweep * np.exp(-time / self.sweep_time)
        cutoff = max(self.cutoff, 0.8 * hz) * 2 ** (octaves + self.wobble * np.sin(self.wobble_hz * time))
        wave = np.zeros((2, len(time)), np.complex64)
        for levels, ratio, sides in self.oscillators:
            count = int(min(48, TOP_HZ / (hz * ratio), 5 * cutoff.max() / (hz * ratio) + 1))
            number = np.arange(1, count + 1, dtype=np.float32)[:, None]
            above = np.log(number * hz * ratio) - np.log(cutoff)
            gains = (1 + self.resonance * np.exp(-20 * above**2)) / np.sqrt(1 + np.exp(self.slope * above))
            phases = number * ratio * angle
            waves = levels[:count] @ (gains * np.cos(phases)) + 1j * levels[:count] @ (gains * np.sin(phases))
            wave += sides[:, None] * waves
        held = self.sustain + (1 - self.sustain) * np.exp(-time / self.decay)
        released = np.exp(-np.maximum(time - length, 0) / self.release)
        return wave * (np.minimum(time / self.attack, 1) * held * released)


def random_patch(rng: Generator, role: str) -> Patch:
    bass, pad = role == "bass", role == "pad"
    wide = rng.random() < (0.25 if bass else 0.65)
    oscillators = []
    for index in range(rng.choice([1, 2, 3], p=[0.4, 0.3, 0.3])):
        semitones = rng.choice([0, 0, 0, 0, 12, 12, 12, 24, 19, 7]) + sometimes(
            rng, 0.65, rng.normal(0, 0.15)
        )
        sides = np.exp(wide * (rng.normal(0, 0.3, 2) + 1j * rng.normal(0, 0.7, 2))) * between(rng, 0.4, 1.2)
        ratio = 2 ** (float(semitones) / 12) if index else 1.0
        oscillators.append((partial_levels(rng), ratio, sides.astype(np.complex64)))
    return Patch(
        oscillators,
        cutoff=between(rng, 80, 3000) if bass else between(rng, 350, 6000),
        sweep=sometimes(rng, 0.55, rng.uniform(-1, 3.5)),
        sweep_time=between(rng, 0.02, 0.4),
        slope=float(rng.choice([2, 4, 4, 8])),
        resonance=sometimes(rng, 0.4, between(rng, 0.5, 5)),
        wobble=sometimes(rng, 0.12, rng.uniform(0.4, 1.8)),
        wobble_hz=between(rng, 6, 50),
        attack=between(rng, 0.005, 0.6) if pad else between(rng, 0.0005, 0.03),
        decay=between(rng, 0.07, 1.5),
        sustain=rng.uniform(0.3, 1) if pad else sometimes(rng, 0.65, rng.uniform(0.2, 1)),
        release=between(rng, 0.02, 0.3) if pad else between(rng, 0.002, 0.06 if bass else 0.15),
        bend=sometimes(rng, 0.15, rng.normal(0, 2.5)),
        bend_time=between(rng, 0.01, 0.08),
        vibrato=sometimes(rng, 0.4 if role == "lead" else 0.06, rng.uniform(0.05, 0.6)),
    )


def noise(rng: Generator, length: float, centre_hz: float, octaves: float) -> np.ndarray:
    frames = len(seconds(length))
    size = fft.next_fast_len(frames, real=True)
    distance = np.log2((fft.rfftfreq(size, 1 / LOW_RATE) + 1) / centre_hz) / octaves
    spectrum = fft.rfft(rng.standard_normal(size, np.float32)) * np.exp(-(distance**2) / 2)
    wave = fft.irfft(spectrum, size)[:frames]
    return (wave / wave.std()).astype(np.float32)


def drum(rng: Generator, end_hz: float, start_hz: float, decay: float, noisiness: float) -> np.ndarray:
    """A falling sine with a few other modes and a burst of noise: a kick, a tom or a snare."""
    time = seconds(min(1.2, 5 * decay))
    fall = between(rng, 0.005, 0.08)
    curve = np.exp(-time / fall) if rng.random() < 0.6 else 1 / (1 + time / fall * 2) ** rng.uniform(1, 2)
    hz = (end_hz + (start_hz - end_hz) * curve) * 2 ** (-time * sometimes(rng, 0.5, rng.uniform(0, 3)))
    angle = np.cumsum(2 * np.pi * hz / LOW_RATE) + sometimes(rng, 0.4, rng.uniform(0, 6))
    wave = np.sin(angle) * np.exp(-((time / decay) ** rng.uniform(0.9, 3)))
    for _ in range(rng.choice([0, 0, 2, 5])):
        mode = np.sin(2 * np.pi * end_hz * rng.uniform(0.9, 4) * time)
        wave += between(rng, 0.05, 0.5) * mode * np.exp(-time / (decay * rng.uniform(0.2, 1)))
    burst = noise(rng, len(time) / LOW_RATE + 0.01, end_hz * between(rng, 1, 15), rng.uniform(0.8, 2.5))
    wave += noisiness * burst[: len(time)] * np.exp(-time / (decay * between(rng, 0.08, 1)))
    wave = np.tanh(wave * between(rng, 0.3, 4)) * np.minimum(1, (time[-1] - time) / 0.01)
    return (wave / np.abs(wave).max()).astype(np.float32)


def random_kick(rng: Generator) -> np.ndarray:
    end_hz = rng.triangular(15, 48, 85)
    return drum(
        rng,
        end_hz,
        max(1.5 * end_hz, between(rng, 90, 700)),
        between(rng, 0.035, 0.3),
        between(rng, 0.01, 0.6),
    )


def random_percussion(rng: Generator) -> np.ndarray:
    end_hz = between(rng, 85, 400)
    return drum(rng, end_hz, end_hz * between(rng, 1, 2.5), between(rng, 0.02, 0.2), between(rng, 0.05, 3))


def coloured(rng: Generator, audio: np.ndarray, reverb: float) -> np.ndarray:
    """Through a random equaliser and, with this chance, a room or an echo. Shape (2, frames)."""
    size = fft.next_fast_len(audio.shape[1] + 2 * LOW_RATE, real=True)
    knots = np.log([10, 40, 80, 160, 400, 1000, 2560])
    octaves = np.log(fft.rfftfreq(size, 1 / LOW_RATE) + 1)
    response = np.exp(np.interp(octaves, knots, rng.normal(0, 0.3, 7))).astype(np.float32)
    if rng.random() < reverb:
        time = seconds(2)
        room = rng.standard_normal((2, len(time)), np.float32) * np.exp(-time / between(rng, 0.04, 0.5))
        room *= between(rng, 0.08, 0.9) / np.linalg.norm(room[0])
        room[:, 0] = 1
        room[[0, 1], rng.integers(500, 2500, 2)] += sometimes(rng, 0.3, rng.uniform(0.1, 0.5))
        response = response * fft.rfft(room, size)
    return fft.irfft(fft.rfft(audio, size) * response, size)[:, : audio.shape[1]]
