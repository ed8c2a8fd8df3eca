"""What the bass model sees of the low band: a few numbers for each band of each grain.

They are levels under three window lengths, stereo width, instantaneous frequency and group delay, the levels
at harmonic ratios, and what cancelling the kick changed. Changing one means training the network again.
"""

from dataclasses import dataclass

import numpy as np

from dsp.bass.low_band import LOW_RATE
from dsp.core.arrays import Floats, Spectra
from dsp.core.power import active_power
from dsp.core.stft import analyse, hann
from dsp.values import Span
from dsp.work import Audio, excerpt

# Grain k is centred on frame k * HOP.
SIZE, HOP = 512, 128
BINS = SIZE // 2 + 1
BIN_HZ = LOW_RATE / SIZE
WINDOW = hann(SIZE)
# A long window parts neighbouring notes, and a short one parts a note from a drum.
LONG_WINDOW = hann(3 * SIZE) / np.float32(3)
SHORT_WINDOW = np.pad(hann(SIZE * 3 // 8), SIZE * 5 // 16) * 8 / np.float32(3)
# One bin to a band up to 500 Hz, then about a semitone.
BAND_STARTS = np.r_[0, 2:50, np.geomspace(50, 240, 24)[:-1].round()].astype(np.intp)
BANDS = len(BAND_STARTS)
BAND_OF_BIN = np.searchsorted(BAND_STARTS, np.arange(BINS), side="right") - 1
POOL = (BAND_OF_BIN[:, None] == np.arange(BANDS)).astype(np.float32)
FEATURES = 24
# Powers this far under the song's level all look alike.
FLOOR = 1e-5
# So many grains, spread over the song, stand for all of it.
PROFILE_GRAINS = 1000


@dataclass(frozen=True)
class Profile:
    """The whole song in brief: the level of its spectra, and two means of each band, of power and of dB."""

    level: float
    bands: Floats


def profile_of(low: Audio) -> Profile:
    hop = max(SIZE, len(low) // PROFILE_GRAINS)
    spectra = analyse(low, 0, max(1, len(low) // hop), WINDOW, hop)
    powers = pooled(np.mean(np.abs(spectra) ** 2, axis=0))
    level = active_power(powers.sum(axis=1)) / 10 + 1e-20
    powers /= level
    return Profile(level**0.5, np.stack([_log(powers.mean(axis=0)), _log(powers).mean(axis=0)]))


def spectra_of(low: Audio, grains: Span, window: Floats = WINDOW, shift: int = 0) -> Spectra:
    return analyse(low, grains.start * HOP - len(window) // 2 + shift, grains.length, window, HOP)


def pooled(values: Floats) -> Floats:
    """From bins to bands, along the last axis."""
    bands: Floats = values @ POOL
    return bands


def features_of(low: Audio, kick: Audio, profile: Profile, grains: Span) -> Floats:
    """Shape (grains, bands, features). `kick` is what has been cancelled, which may be silence."""
    margin = len(LONG_WINDOW) // HOP
    heard = (grains.start - margin) * HOP, (grains.end + margin) * HOP
    drum = excerpt(kick, *heard) / np.float32(profile.level)
    rest = excerpt(low, *heard) / np.float32(profile.level) - drum
    inner = Span(margin, margin + grains.length)
    channels = spectra_of(rest, Span(inner.start - 1, inner.end))
    mid = channels.mean(axis=0)
    now, before = mid[1:], mid[:-1]
    power = pooled(np.abs(now) ** 2)
    side = pooled(np.mean(np.abs(channels[:, 1:] - now) ** 2, axis=0))
    planes = [
        _log(power),
        np.minimum(power**0.25, 4),
        np.sqrt(side / (side + power + FLOOR)) * 2,
        _log(np.cumsum(power, axis=1)),
        *_phase_planes(now, before),
        *_other_windows(_mid(rest), inner),
        *_kick_planes(now, spectra_of(_mid(drum), inner)[0], power),
        *(np.broadcast_to(row, power.shape) for row in profile.bands),
    ]
    return np.stack(planes, axis=-1, dtype=np.float32)


def _mid(audio: Audio) -> Audio:
    mid: Audio = audio @ np.full((audio.shape[1], 1), 1 / audio.shape[1], np.float32)
    return mid


def _log(power: Floats) -> Floats:
    level: Floats = np.log(power + np.float32(FLOOR)) / 4 + 1
    return level


def _phase_planes(now: Spectra, before: Spectra) -> list[Floats]:
    """Instantaneous frequency and group delay: the phase's change from grain to grain, and bin to bin."""
    expected = np.exp(-2j * np.pi * np.arange(BINS) * HOP / SIZE).astype(np.complex64)
    planes = []
    for cross in (now * before.conj() * expected, now * np.roll(now, 1, axis=1).conj()):
        magnitude = pooled(np.abs(cross)) + FLOOR
        planes += [pooled(cross.real.copy()) / magnitude, pooled(cross.imag.copy()) / magnitude]
    return planes


def _other_windows(mid: Audio, grains: Span) -> list[Floats]:
    """Finer in time, finer in frequency, and the levels at harmonic ratios to each band."""
    shifts = (-HOP // 4, HOP // 4)
    short = [np.abs(spectra_of(mid, grains, SHORT_WINDOW, shift)[0]) ** 2 for shift in shifts]
    fine = np.abs(spectra_of(mid, grains, LONG_WINDOW)[0]) ** 2
    thirds = np.pad(fine, ((0, 0), (1, 1))).reshape(len(fine), BINS, 3).transpose(2, 0, 1).copy()
    long = pooled(thirds)
    levels = _log(long.max(axis=0))
    harmonics = [
        levels[:, BAND_OF_BIN[np.minimum(np.rint(BAND_STARTS * ratio).astype(int), BINS - 1)]]
        for ratio in (1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3)
    ]
    return [*(_log(pooled(power)) for power in short), *_log(long), *harmonics]


def _kick_planes(rest: Spectra, kick: Spectra, rest_power: Floats) -> list[Floats]:
    """All zero without a kick. A cancellation that added energy shows in the last two."""
    power = pooled(np.abs(kick) ** 2)
    shared = pooled((rest * kick.conj()).real.copy())
    whole = np.maximum(rest_power + 2 * shared + power, 0)
    return [
        2 * power / (power + rest_power + FLOOR),
        2 * shared / (power + rest_power + FLOOR),
        2 * (_log(whole) - _log(rest_power)),
    ]
