"""Training examples at the low rate: random songs, and remixes of multitrack songs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from dsp.bass.features import Profile, profile_of
from dsp.bass.low_band import LOW_RATE, to_low_band
from dsp.core.arrays import AnyArray
from dsp.core.power import energy_of, power
from dsp.core.resampling import resample
from dsp.synth import shaping
from dsp.synth.song import Song
from dsp.work import QUIET, Audio, excerpt
from training.bass.produced import Tracks, remixed_parts
from training.bass.songs import FRAMES, Band, LowParts, random_parts
from training.songs import effects
from training.songs.patches import between, sometimes


@dataclass
class Example:
    """Audio is (frames, 2) in half precision. `kick` is None where the kick drum has no part of its own."""

    song: AnyArray
    bass: AnyArray
    kick: AnyArray | None
    profile: Profile
    bass_share: float
    cancelled: AnyArray | None = None


@dataclass
class Multitrack:
    """Parts at the low rate. A bar line falls on frame 0."""

    bass: Audio
    others: list[Audio]
    bpm: float

    @cached_property
    def plays_single_notes(self) -> bool:
        """Automatic labels also call low chords and drones a bass, which the model must not learn."""
        size = 640
        grains = self.bass.mean(axis=1)[: len(self.bass) // size * size].reshape(-1, size)
        autocorrelation = fft.irfft(power(fft.rfft(grains - grains.mean(axis=1)[:, None], 2 * size)))
        lags = np.arange(LOW_RATE // 200, LOW_RATE // 30)
        periodic = (autocorrelation[:, lags] / (1 - lags / size)).max(axis=1)
        return bool(periodic.sum() > 0.8 * autocorrelation[:, 0].sum())


def multitrack_of(song: Song) -> Multitrack | None:
    """None unless it is in stereo and has a tempo, a bass and something else."""
    bass = song.with_role("bass")
    others = [part.audio for part in song.parts if part not in bass]
    if not (bass and others and song.grid and song.mix.shape[1] == 2):
        return None
    low_bass, *low_others = (to_low_band(each, song.rate, 1, QUIET) for each in (song.sum_of(bass), *others))
    return Multitrack(low_bass, low_others, song.grid.bpm)


def random_example(random: Generator) -> Example:
    return _mastered(random, random_parts(random))


def produced_example(random: Generator, song: Tracks, another: Tracks) -> Example:
    return _mastered(random, remixed_parts(random, song, another))


def remixed_example(random: Generator, song: Multitrack) -> Example:
    """At another speed, with new levels, tone and width for each part, and often with a kick added."""
    speed = 2 ** (random.uniform(-5, 3) / 12)
    bar = LOW_RATE * 240 / song.bpm
    start = round(bar * random.integers(int(max(0, len(song.bass) - FRAMES * speed) / bar) + 1))

    def replayed(parts: list[Audio], width: float, reverb_chance: float) -> Audio:
        heard = np.sum([part[start:][: int(FRAMES * speed)] * between(random, 0.5, 2) for part in parts], 0)
        heard = heard.mean(axis=1, keepdims=True) * (1 - width) + heard * width
        track = effects.coloured(random, excerpt(resample(heard, speed, 1), 0, FRAMES), 2.6, rate=LOW_RATE)
        if send := sometimes(random, reverb_chance, 0.08, 0.9):
            shaping.add_effect(track, send * shaping.room(between(random, 0.3, 2), LOW_RATE, random))
        return track

    bass = replayed([song.bass], sometimes(random, 0.2, 0, 1), 0.1) * float(random.random() > 0.05)
    others = replayed(song.others, random.random(), 0.4)
    band = Band(random, song.bpm * speed)
    if random.random() < 0.25 or not song.plays_single_notes:
        bass = band.bass() * effects.rms(others) * between(random, 0.3, 1.5)
    elif random.random() < 0.5:
        others += band.kick() * effects.rms(bass + others) * between(random, 0.4, 1.5)
    return _mastered(random, LowParts(bass, None, others))


def _mastered(random: Generator, parts: LowParts) -> Example:
    """Sometimes limited, and sometimes mono."""
    song = parts.bass + parts.others + (0 if parts.kick is None else parts.kick)
    peaks = np.abs(song).max(axis=1)
    gains = np.full_like(peaks, 0.3 / (peaks.max() + 1e-9))
    if random.random() < 0.3:
        held = ndimage.maximum_filter1d(peaks * gains, int(between(random, 30, 600)))
        gains /= ndimage.uniform_filter1d(np.maximum(held / random.uniform(0.1, 0.25), 1), 30)
    crosstalk = 0.5 if random.random() < 0.2 else 0

    def master(audio: Audio) -> AnyArray:
        return np.asarray(((1 - crosstalk) * audio + crosstalk * audio[:, ::-1]) * gains[:, None], np.float16)

    song, bass = master(song), master(parts.bass)
    kick = None if parts.kick is None else master(parts.kick)
    share = energy_of(bass) / (energy_of(song) + 1e-9)
    return Example(song, bass, kick, profile_of(song.astype(np.float32)), share)
