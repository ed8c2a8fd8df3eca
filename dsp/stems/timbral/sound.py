"""What a part of a song sounds like: its spectrum, envelope and texture, which add up when parts are joined.

The grouping and naming networks were trained on these features, so changing one means training them again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.core.arrays import TINY, Doubles, Floats
from dsp.core.onsets import spectral_flux
from dsp.core.power import moving_average, smooth3
from dsp.stems.timbral.spectrogram import Spectrogram
from dsp.values import KINDS

LAGS_IN_BARS = (1, 2, 4, 8)
REGISTER_EDGES_HZ = (70, 140, 280, 700, 2000, 6000)
UPPER_HZ = 400


@dataclass(frozen=True, eq=False)
class Axes:
    """Of a spectrogram: how high each band is, and how many grains make a bar."""

    hertz: Doubles
    bar: float

    @property
    def octaves(self) -> Floats:
        """Above 250 Hz."""
        octaves: Floats = np.log2(np.maximum(self.hertz, 25) / 250).astype(np.float32)
        return octaves


class Texture(NamedTuple):
    """Each is scaled to be near 1 at most, whatever the level."""

    width: float
    pan: float
    pan_spread: float
    # The spectrogram's correlation with itself 2, 4 and 10 grains later.
    short_sustain: float
    medium_sustain: float
    long_sustain: float
    # Spectral flux, forwards and backwards in time: near 0 for held notes.
    attack: float
    decay: float
    # How the spectral centroid moves: on balance, and either way.
    glide: float
    waver: float
    # How far partials stand out: in all, and above `UPPER_HZ`.
    peakiness: float
    upper_peakiness: float
    bandwidth: float
    # The spectrogram's correlation with itself a bar later, and at the best of `LAGS_IN_BARS`.
    bar_repeat: float
    best_repeat: float


class Clues(NamedTuple):
    """Besides its sound: the shares of a part that are samples, and that the bass model hears as each."""

    sampled: float = 0.0
    bass: float = 0.0
    kick: float = 0.0


NO_CLUES = Clues()
ANY_KIND = np.full(len(KINDS), 1 / len(KINDS), np.float32)


@dataclass(frozen=True, eq=False)
class Sound:
    """`spectrum` is the power in each band, and `envelope` that in each grain.

    `kinds` are its shares of the `KINDS`, as the kinds' networks hear it.
    """

    spectrum: Floats
    envelope: Floats
    texture: Texture
    clues: Clues
    kinds: Floats

    def __add__(self, other: "Sound") -> "Sound":
        shares = np.array([self.energy, other.energy]) / (self.energy + other.energy)
        return Sound(
            self.spectrum + other.spectrum,
            self.envelope + other.envelope,
            Texture(*shares @ [self.texture, other.texture]),
            Clues(*shares @ [self.clues, other.clues]),
            np.asarray(shares @ [self.kinds, other.kinds], np.float32),
        )

    @property
    def energy(self) -> float:
        return float(self.spectrum.sum()) + TINY


def sound_of(
    spectrogram: Spectrogram, axes: Axes, clues: Clues = NO_CLUES, kinds: Floats = ANY_KIND
) -> Sound:
    power = spectrogram.power
    spectrum, envelope = power.sum(axis=0), power.sum(axis=1)
    energy = float(spectrum.sum()) + TINY
    magnitudes = np.sqrt(power)
    centroids = power @ axes.octaves / (envelope + TINY)
    lasting = np.minimum(envelope[1:], envelope[:-1])
    glides = np.clip(np.diff(centroids), -0.5, 0.5)
    peaks = np.square(magnitudes - smooth3(smooth3(magnitudes, centre=2), centre=2)).sum(axis=0)
    upper = axes.hertz > UPPER_HZ
    repeats = {bars: _autocorrelation(magnitudes, round(bars * axes.bar)) for bars in LAGS_IN_BARS}
    texture = Texture(
        width=np.sqrt(spectrogram.side.sum() / energy),
        pan=spectrogram.balance.sum() / energy,
        pan_spread=np.sqrt(np.abs(spectrogram.balance.sum(axis=1)).sum() / energy),
        short_sustain=_autocorrelation(magnitudes, 2),
        medium_sustain=_autocorrelation(magnitudes, 4),
        long_sustain=_autocorrelation(magnitudes, 10),
        attack=3 * _flux_energy(magnitudes) / energy,
        decay=3 * _flux_energy(magnitudes[::-1]) / energy,
        glide=10 * (lasting @ glides) / energy,
        waver=10 * (lasting @ np.abs(glides)) / energy,
        peakiness=3 * np.sqrt(peaks.sum() / energy),
        upper_peakiness=3 * np.sqrt(peaks[upper].sum() / (spectrum[upper].sum() + 1e-3 * energy)),
        bandwidth=np.sqrt(max(0.0, (spectrum @ axes.octaves**2 - envelope @ centroids**2) / energy)),
        bar_repeat=repeats[1],
        best_repeat=max(repeats.values()),
    )
    return Sound(spectrum, envelope, texture, clues, kinds)


def sound_features(sound: Sound, axes: Axes) -> Floats:
    """A network's input: the spectrum's shape, how much of the time the sound fills, and its texture."""
    spectrum = sound.spectrum / sound.energy
    centroid = spectrum @ axes.octaves
    spread = np.sqrt(max(0.0, spectrum @ axes.octaves**2 - centroid**2))
    roll_offs = axes.octaves.take(np.searchsorted(np.cumsum(spectrum), (0.1, 0.5, 0.9, 0.99)), mode="clip")
    registers = np.bincount(np.digitize(axes.hertz, REGISTER_EDGES_HZ), spectrum, len(REGISTER_EDGES_HZ) + 1)
    bars_filled = _filled(moving_average(sound.envelope, axes.bar))
    features = [
        centroid / 2,
        spread,
        *roll_offs / 2,
        *np.sqrt(registers),
        np.log(_filled(spectrum) + TINY) / 2 + 1,
        bars_filled,
        _filled(sound.envelope) / (bars_filled + TINY),
        _filled(moving_average(sound.envelope, axes.bar / 4)) / (bars_filled + TINY),
        *sound.texture,
    ]
    return np.array(features, np.float32)


def spectral_similarity(one: Floats, other: Floats) -> float:
    """The Bhattacharyya coefficient of two power spectra: 1 for the same shape, and 0 for no overlap."""
    return float(np.sqrt(one / (one.sum() + TINY)) @ np.sqrt(other / (other.sum() + TINY)))


def _filled(values: Floats) -> float:
    """The participation ratio: the share of the places that the values would fill, had they all one size."""
    exact = values.astype(np.float64)
    return float(exact.sum() ** 2 / (len(exact) * (exact @ exact) + 1e-40))


def _autocorrelation(magnitudes: Floats, lag: int) -> float:
    early, late = magnitudes[: -max(lag, 1)], magnitudes[max(lag, 1) :]
    return float(2 * np.vdot(early, late) / (np.vdot(early, early) + np.vdot(late, late) + TINY))


def _flux_energy(magnitudes: Floats) -> float:
    flux = spectral_flux(magnitudes, 2)
    return float(np.vdot(flux, flux))
