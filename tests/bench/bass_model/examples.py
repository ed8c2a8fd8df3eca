"""Training examples: random songs and remixed multitrack songs, and the crops that a batch is made of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import soxr
from numpy.random import Generator
from scipy import fft, ndimage

from dsp.bass.features import HOP, Profile, features_of, pooled, profile_of, spectra_of
from dsp.bass.low_band import LOW_RATE
from dsp.values import Span
from tests.bench.bass_model import arranging, sounds
from tests.bench.bass_model.arranging import FRAMES, levelled
from tests.bench.bass_model.sounds import between

CROP_GRAINS = 96


@dataclass
class Multitrack:
    """Parts at the low rate, each (2, frames). A bar line falls on frame 0."""

    bass: np.ndarray
    others: list[np.ndarray]
    bpm: float

    @cached_property
    def plays_single_notes(self) -> bool:
        """Automatic labels also call low chords and drones a bass, which the model must not learn."""
        size = 640
        grains = self.bass.mean(axis=0)[: self.bass.shape[1] // size * size].reshape(-1, size)
        likeness = fft.irfft(np.abs(fft.rfft(grains - grains.mean(axis=1)[:, None], 2 * size)) ** 2)
        lags = np.arange(LOW_RATE // 200, LOW_RATE // 30)
        return (likeness[:, lags] / (1 - lags / size)).max(axis=1).sum() > 0.8 * likeness[:, 0].sum()


@dataclass
class Example:
    """Audio is (frames, 2) in half precision. `kick` is None where the kick drum has no part of its own."""

    song: np.ndarray
    bass: np.ndarray
    kick: np.ndarray | None
    profile: Profile
    bass_share: float
    cancelled: np.ndarray | None = None

    def crop(self, rng: Generator, cancel: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Features, the inner products that the loss needs, and its floor and the kick's weight in it."""
        frames = CROP_GRAINS * HOP
        start = rng.integers(len(self.song) - frames)
        song, bass, drum, cancelled = (
            np.zeros((frames, 2), np.float32) if audio is None else audio[start:][:frames].astype(np.float32)
            for audio in (self.song, self.bass, self.kick, self.cancelled if cancel else None)
        )
        grains = Span(0, CROP_GRAINS)
        rest = song - cancelled
        waves = [audio @ np.float32([0.5, 0.5]) for audio in (bass, rest, cancelled, drum)]
        waves += [audio @ np.float32([0.5, -0.5]) for audio in (bass, rest)]
        t, r, k, d, t_side, s = spectra_of(np.stack(waves).T / np.float32(self.profile.level), grains)
        x = r + k
        pairs = [(t, t), (t, r), (t, k), (t_side, s), (r, r), (r, k), (k, k), (s, s), (d, d), (d, x), (x, x)]
        products = np.stack([(a * b.conj()).real for a, b in pairs])
        products[0] += np.abs(t_side) ** 2
        # Errors 10 dB under the song's bass matter less and less, so that easy crops do not rule.
        scales = np.float32([self.bass_share + 0.03, self.kick is not None])
        return features_of(song, cancelled, self.profile, grains), pooled(products), scales


def mastered(rng: Generator, bass: np.ndarray, kick: np.ndarray | None, others: np.ndarray) -> Example:
    """Sometimes limited, and sometimes mono."""
    song = bass + others + (0 if kick is None else kick)
    gains = np.float32(0.3 / (np.abs(song).max() + 1e-9))
    if rng.random() < 0.3:
        peaks = ndimage.maximum_filter1d(np.abs(song).max(axis=0) * gains, int(between(rng, 30, 600)))
        gains = gains / ndimage.uniform_filter1d(np.maximum(peaks / rng.uniform(0.1, 0.25), 1), 30)
    cross = 0.5 if rng.random() < 0.2 else 0
    song, bass, kick = (
        None if part is None else (((1 - cross) * part + cross * part[::-1]) * gains).T
        for part in (song, bass, kick)
    )
    share = float(np.sum(bass**2) / (np.sum(song**2) + 1e-9))
    halves = [None if part is None else part.astype(np.float16, order="C") for part in (song, bass, kick)]
    return Example(*halves, profile_of(song.astype(np.float32)), share)


def random_example(rng: Generator) -> Example:
    return mastered(rng, *arranging.random_song(rng))


def remixed_example(rng: Generator, song: Multitrack) -> Example:
    """At another speed, with new levels, tone and width for each part, and often with a kick added."""
    speed = 2 ** (rng.uniform(-5, 3) / 12)
    step = LOW_RATE * 15 / song.bpm
    bars = int(max(0, song.bass.shape[1] - FRAMES * speed) / step / 16)
    start = round(rng.integers(bars + 1) * 16 * step)

    def replayed(parts: list[np.ndarray], width: float, reverb: float) -> np.ndarray:
        heard = sum(
            part[:, start:][:, : int(FRAMES * speed)] * np.float32(between(rng, 0.5, 2)) for part in parts
        )
        heard = heard.mean(axis=0) * (1 - width) + heard * width
        track = np.zeros((2, FRAMES), np.float32)
        arranging.add(track, 0, soxr.resample(heard.T, LOW_RATE * speed, LOW_RATE).T)
        return sounds.coloured(rng, track, reverb)

    bass = replayed([song.bass], sounds.sometimes(rng, 0.2, rng.random()), 0.1) * (rng.random() > 0.05)
    others = replayed(song.others, rng.random(), 0.4)
    level = (bass + others).std()
    chords = np.resize(rng.integers(0, 7, 4), int(FRAMES * speed / step / 16) + 1)
    added = arranging.Arrangement(rng, step / speed, rng.integers(12), chords)
    if rng.random() < 0.25 or not song.plays_single_notes:
        bass = levelled(added.notes("bass", int(rng.triangular(21, 29, 44)), 0.8))
        bass *= others.std() * between(rng, 0.3, 1.5)
    elif rng.random() < 0.5:
        others += levelled(added.kick()) * level * between(rng, 0.4, 1.5)
    return mastered(rng, bass, None, others)
