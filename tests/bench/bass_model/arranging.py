"""Random songs for training, at the low rate, as a bass, a kick drum and everything else."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from dsp.bass.low_band import LOW_RATE
from tests.bench.bass_model import sounds
from tests.bench.bass_model.sounds import between, sometimes

FRAMES = 24 * LOW_RATE
STEPS = 16
SCALE = np.array([0, 2, 3, 5, 7, 8, 10])
KICKS = [[0, 4, 8, 12]] * 5 + [[0, 8], [0, 10], [0, 6, 10], [0, 3, 8, 11], [0, 7, 8], [0, 2, 8, 10, 15], [0]]
RHYTHMS = [[0], [0, 8], [2, 6, 10, 14], [0, 4, 8, 12], [0, 3, 6, 8, 11, 14], range(0, 16, 2), range(16)]


@dataclass
class Arrangement:
    """`chords` holds a degree of the scale for each bar, and `step` is a sixteenth note in frames."""

    rng: Generator
    step: float
    key: int
    chords: np.ndarray

    def bars(self, chance: float) -> list[int]:
        """The bars that a part plays in: it comes and goes in phrases."""
        phrase = self.rng.choice([2, 4, 4, 8])
        plays = np.repeat(self.rng.random(len(self.chords)) < chance, phrase)
        return [bar for bar in range(len(self.chords)) if plays[bar]]

    def rhythm(self) -> list[int]:
        if self.rng.random() < 0.55:
            return list(RHYTHMS[self.rng.integers(len(RHYTHMS))])
        chances = np.resize([1.6, 0.5, 1.1, 0.7], STEPS) * self.rng.uniform(0.15, 0.7)
        return list(np.flatnonzero(self.rng.random(STEPS) < chances)) or [0]

    def pitch(self, degree: int, lowest: int) -> int:
        return int(lowest + (self.key + SCALE[degree % 7] - lowest) % 12)

    def drums(self, sample: np.ndarray, steps: list[int], chance: float, loose: bool) -> np.ndarray:
        """Hits land between frames, as they do once a song is resampled."""
        size = fft.next_fast_len(len(sample) + 32, real=True)
        turn = np.exp(-2j * np.pi * np.outer(8 + np.arange(8) / 8, fft.rfftfreq(size)))
        shifted = fft.irfft(fft.rfft(sample, size) * turn, size).astype(np.float32)
        track = np.zeros((2, FRAMES), np.float32)
        spread = sometimes(self.rng, 0.3, 0.25)
        for bar in self.bars(chance):
            fill = list(self.rng.integers(0, STEPS, 2)) if self.rng.random() < 0.15 else []
            for step in {*steps, *fill}:
                start = (bar * STEPS + step) * self.step + loose * abs(self.rng.normal(0, 40))
                hit = shifted[int(start % 1 * 8)] * np.exp(self.rng.normal(0, spread))
                if loose:
                    hit = np.interp(np.arange(size) * self.rng.normal(1, 0.03), np.arange(size), hit)
                add(track, int(start), hit[None])
        return track

    def kick(self) -> np.ndarray:
        steps = KICKS[self.rng.integers(len(KICKS))]
        hits = self.drums(sounds.random_kick(self.rng), steps, 0.85, loose=self.rng.random() < 0.12)
        return sounds.coloured(self.rng, hits, 0.15)

    def notes(self, role: str, lowest: int, chance: float) -> np.ndarray:
        rng = self.rng
        patch = sounds.random_patch(rng, role)
        steps = [0] if role == "pad" else self.rhythm()
        lengths = np.diff([*steps, STEPS + steps[0]]) * self.step / LOW_RATE
        lengths = np.minimum(lengths, between(rng, 0.1, 8) + 9 * (role == "pad"))
        lengths *= rng.choice([1, 1, 0.9, 0.75, 0.5])
        moves = rng.integers(0, 7, (2, STEPS)) * (rng.random((2, STEPS)) < rng.choice([0, 0.3, 0.8]))
        leaps = 12 * (rng.random(STEPS) < sometimes(rng, 0.35, 0.35))
        voices = [0, 2, 4] if role in ("pad", "chords") else [0]
        levels = np.exp(rng.normal(0, sometimes(rng, 0.4, 0.25), STEPS))
        free_phase = rng.random() < 0.5
        track = np.zeros((2, FRAMES), np.float32)
        for bar in self.bars(chance):
            for step, length in zip(steps, lengths, strict=True):
                for voice in voices:
                    degree = self.chords[bar] + voice + moves[bar % 2, step] * (len(voices) == 1)
                    note = patch.note(self.pitch(degree, lowest) + int(leaps[step]), float(length))
                    turn = np.complex64(levels[step] * np.exp(2j * np.pi * rng.random() * free_phase))
                    add(track, round((bar * STEPS + step) * self.step), (note * turn).imag)
        if rng.random() < 0.2:
            track = np.tanh(levelled(track) * between(rng, 0.3, 2))
        return sounds.coloured(rng, track, 0.15 if role == "bass" else 0.6)


def add(track: np.ndarray, start: int, sound: np.ndarray) -> None:
    room = track[:, start : start + sound.shape[1]]
    room += sound[:, : room.shape[1]]


def levelled(track: np.ndarray) -> np.ndarray:
    """At a level of 1 while it plays."""
    power = np.square(track[:, : track.shape[1] // 2048 * 2048]).reshape(2, -1, 2048).mean(axis=(0, 2))
    return track / np.float32(np.sqrt(np.square(power).sum() / (power.sum() + 1e-12)) + 1e-6)


def ducking(rng: Generator, kick: np.ndarray) -> np.ndarray:
    """The gain of a compressor that listens to the kick."""
    peaks = np.abs(kick[0]).reshape(-1, 64).max(axis=1)
    fall = np.exp(-np.arange(60) / between(rng, 3, 14))
    held = (np.lib.stride_tricks.sliding_window_view(np.pad(peaks, (59, 0)), 60) * fall[::-1]).max(axis=1)
    gains = 1 - rng.uniform(0.4, 1) * held / (held.max() + 1e-9)
    return np.interp(np.arange(FRAMES), 64 * np.arange(len(gains)) + 32, gains).astype(np.float32)


def random_song(rng: Generator) -> np.ndarray:
    """Bass, kick and the others: (3, 2, frames)."""
    step = LOW_RATE * 15 / rng.uniform(75, 175)
    progression = np.repeat(rng.integers(0, 7, rng.choice([1, 2, 4, 4, 4])), rng.choice([1, 1, 2]))
    song = Arrangement(rng, step, rng.integers(12), np.resize(progression, int(FRAMES / step / STEPS) + 1))
    lowest = int(rng.triangular(21, 29, 46))
    bass = levelled(song.notes("bass", lowest, 0.8)) * between(rng, 0.25, 1.4)
    if rng.random() < 0.12:
        bass += levelled(song.notes("bass", lowest, 0.6)) * between(rng, 0.3, 1)
    kick = levelled(song.kick()) * sometimes(rng, 0.92, between(rng, 0.5, 2))
    drums, tuned = np.zeros((2, 2, FRAMES), np.float32)
    for index in range(rng.integers(1, 4)):
        sample = sounds.random_kick(rng) if rng.random() < 0.1 else sounds.random_percussion(rng)
        hits = song.drums(sample, song.rhythm() if index else [4, 12], 0.7, rng.random() < 0.15)
        drums += levelled(sounds.coloured(rng, hits, 0.4)) * between(rng, 0.08, 0.7)
    for role in rng.choice(["pad", "chords", "lead", "lead"], rng.integers(1, 5)):
        notes = song.notes(role, int(rng.triangular(max(lowest + 9, 43), 55, 74)), 0.7)
        tuned += levelled(notes) * between(rng, 0.15, 1.2) * np.exp(rng.normal(0, 0.15, (2, 1)))
    wash = sounds.noise(rng, FRAMES / LOW_RATE, between(rng, 80, 2000), 1.5)
    tuned += np.stack([wash, np.roll(wash, 999)]) * between(rng, 0.0005, 0.1)
    if rng.random() < 0.3:
        gains = ducking(rng, kick)
        bass, tuned = bass * gains, tuned * gains
    return np.stack([bass * (rng.random() > 0.07), kick, drums + tuned]).astype(np.float32)
