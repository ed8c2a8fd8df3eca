"""What a part of a song sounds like, in sums that add up when parts are joined."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.stems.arrays import TINY, Doubles, Floats, blurred

LAGS_IN_BARS = (1, 2, 4, 8)
# What is known of a part besides its sound: whether it is a sample, and its shares of bass and of kick.
NO_CLUES = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Scale:
    """How high each band is, and how many grains make a bar."""

    hertz: Doubles
    bar: float

    @property
    def octaves(self) -> Floats:
        """Above 250 Hz."""
        octaves: Floats = np.log2(np.maximum(self.hertz, 25) / 250).astype(np.float32)
        return octaves


@dataclass(frozen=True, eq=False)
class Sound:
    """Power over bands and over grains. `traits` are measures of its texture, each times its energy."""

    spectrum: Floats
    envelope: Floats
    traits: Doubles

    def __add__(self, other: "Sound") -> "Sound":
        return Sound(
            self.spectrum + other.spectrum, self.envelope + other.envelope, self.traits + other.traits
        )

    @property
    def growth(self) -> float:
        """How much of it is attacks: near 0 for held notes."""
        return float(self.traits[6] / self.energy)

    @property
    def energy(self) -> float:
        return float(self.spectrum.sum()) + TINY


def sound_of(table: Floats, scale: Scale, clues: Sequence[float] = NO_CLUES) -> Sound:
    """From a `Bands.table`. The `clues` become its last traits."""
    power = table[0] + table[1]
    spectrum, envelope = power.sum(axis=0), power.sum(axis=1)
    energy = float(spectrum.sum()) + TINY
    magnitudes = np.sqrt(power)
    centres = power @ scale.octaves / (envelope + TINY)
    lasting = np.minimum(envelope[1:], envelope[:-1])
    glides = np.clip(np.diff(centres), -0.5, 0.5)
    peaks = np.square(magnitudes - blurred(blurred(magnitudes))).sum(axis=0)
    upper = scale.hertz > 400
    repeats = [_likeness(magnitudes, round(bars * scale.bar)) for bars in LAGS_IN_BARS]
    traits = [
        np.sqrt(table[1].sum() / energy),
        table[2].sum() / energy,
        np.sqrt(np.abs(table[2].sum(axis=1)).sum() / energy),
        *(_likeness(magnitudes, lag) for lag in (2, 4, 10)),
        _growth(magnitudes, 2) / energy,
        _growth(magnitudes[::-1], 2) / energy,
        10 * (lasting @ glides) / energy,
        10 * (lasting @ np.abs(glides)) / energy,
        3 * np.sqrt(peaks.sum() / energy),
        3 * np.sqrt(peaks[upper].sum() / (spectrum[upper].sum() + 1e-3 * energy)),
        np.sqrt(max(0.0, (spectrum @ scale.octaves**2 - envelope @ centres**2) / energy)),
        repeats[0],
        max(repeats),
        *clues,
    ]
    return Sound(spectrum, envelope, energy * np.array(traits, np.float64))


def description(sound: Sound, scale: Scale) -> Floats:
    """Numbers near 1 in size that do not depend on the level. The traits come last."""
    spectrum = sound.spectrum / sound.energy
    centre = spectrum @ scale.octaves
    quantiles = np.searchsorted(np.cumsum(spectrum), (0.1, 0.5, 0.9, 0.99))
    heights = scale.octaves.take(quantiles, mode="clip")
    regions = np.bincount(np.digitize(scale.hertz, (70, 140, 280, 700, 2000, 6000)), spectrum, 7)
    by_bar = smoothed(sound.envelope, scale.bar)
    numbers = [
        centre / 2,
        np.sqrt(max(0.0, spectrum @ scale.octaves**2 - centre**2)),
        *heights / 2,
        *np.sqrt(regions),
        np.log(_filled(spectrum) + TINY) / 2 + 1,
        _filled(by_bar),
        _filled(sound.envelope) / (_filled(by_bar) + TINY),
        _filled(smoothed(sound.envelope, scale.bar / 4)) / (_filled(by_bar) + TINY),
    ]
    return np.concatenate([numbers, sound.traits / sound.energy]).astype(np.float32)


def smoothed(values: Floats, width: float) -> Floats:
    smooth: Floats = np.maximum(ndimage.uniform_filter1d(values, max(1, round(width))), 0)
    return smooth


def _filled(values: Floats) -> float:
    """The share of the places that the values fill, had they all one size."""
    exact = values.astype(np.float64)
    return float(exact.sum() ** 2 / (len(exact) * (exact @ exact) + 1e-40))


def _likeness(magnitudes: Floats, lag: int) -> float:
    early, late = magnitudes[: -max(lag, 1)], magnitudes[max(lag, 1) :]
    return float(2 * np.vdot(early, late) / (np.vdot(early, early) + np.vdot(late, late) + TINY))


def _growth(magnitudes: Floats, lag: int) -> float:
    growth = np.maximum(magnitudes[lag:] - magnitudes[:-lag], 0)
    return 3 * float(np.vdot(growth, growth))
