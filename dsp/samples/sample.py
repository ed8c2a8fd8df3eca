"""A sample and its hits: playing them into a track, and cutting them out of one."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from dsp.core.arrays import Doubles, Flags, Floats, Indices, Spectra
from dsp.core.delay import delay_phasors, delayed
from dsp.core.power import power, smooth3
from dsp.core.stft import grains_at, root_hann, size_at_rate, stft
from dsp.work import Audio, add_at

# At 44.1 kHz. Longer grains part a hit from the notes around it, and shorter ones from the next hit.
GRAIN = 2048
# A sample begins this long before its attack, and its first grains decide the time and level of a hit.
LEAD_SECONDS, HEAD_GRAINS = 0.012, 7
# Hits are played to this fraction of a frame. Each fraction costs one transform of the sample.
FRACTIONS = 32


@dataclass(frozen=True, eq=False)
class Hits:
    """Where the sample starts, between frames and in order, and how loud it is there."""

    positions: Doubles
    gains: Floats

    @classmethod
    def at(cls, positions: Doubles | Indices) -> "Hits":
        return cls(positions.astype(np.float64), np.ones(len(positions), np.float32))

    def __len__(self) -> int:
        return len(self.positions)

    def where(self, chosen: Flags | Indices) -> "Hits":
        return Hits(self.positions[chosen], self.gains[chosen])

    @property
    def gaps(self) -> Doubles:
        return np.diff(self.positions, append=np.inf)


@dataclass(frozen=True, eq=False)
class Sample:
    """Each hit sounds for its one of `lengths`: a sampler may stop at the next hit, or when the note ends."""

    wave: Audio
    hits: Hits
    lengths: Indices

    @classmethod
    def ringing(cls, wave: Audio, hits: Hits) -> "Sample":
        """Every hit sounds to its end, over the hits that follow."""
        return cls(wave, hits, np.full(len(hits), len(wave)))

    def add_to(self, track: Audio, sign: float = 1.0) -> None:
        starts, fractions = np.divmod(np.rint(self.hits.positions * FRACTIONS).astype(int), FRACTIONS)
        used = np.unique(fractions)
        size = fft.next_fast_len(len(self.wave) + 16, real=True)
        fade = np.linspace(1, 0, max(2, len(self.wave) // 256), dtype=np.float32)[:, None]
        for fraction, moved in zip(used, delayed(self.wave.T, used[:, None] / FRACTIONS, size), strict=True):
            wave = np.ascontiguousarray(moved.T)
            for hit in np.flatnonzero(fractions == fraction):
                piece = wave[: self.lengths[hit]] * np.float32(sign * self.hits.gains[hit])
                piece[-len(fade) :] *= fade[-len(piece) :]
                add_at(track, starts[hit], piece)

    def subtracted_from(self, audio: Audio) -> Audio:
        residual = audio.copy()
        self.add_to(residual, -1)
        return residual

    @property
    def decay_frames(self) -> int:
        """Until all but a thousandth of its energy has sounded."""
        so_far = self._energy_so_far()
        return int(np.searchsorted(so_far, 0.999 * so_far[-1])) + 1

    @property
    def energy(self) -> float:
        """Of all its hits."""
        return float(self._energy_so_far()[self.lengths - 1] @ self.hits.gains**2)

    def _energy_so_far(self) -> Doubles:
        return np.cumsum(np.square(self.wave).sum(axis=1), dtype=np.float64)


def grain_size(rate: int) -> int:
    """Grains overlap by half."""
    return size_at_rate(GRAIN, rate)


def hit_spectra(audio: Audio, rate: int, positions: Doubles, count: int) -> Spectra:
    """Shape (hits, channels, grains, bins). A hit's first grain is centred exactly on its position."""
    size = grain_size(rate)
    hop, starts = size // 2, np.rint(positions).astype(np.intp)
    pieces = grains_at(audio.T, starts - hop, (count + 1) * hop).swapaxes(0, 1)
    spectra = stft(np.ascontiguousarray(pieces), root_hann(size), hop)
    spectra *= delay_phasors(starts - positions, size)[:, None, None]
    return spectra


def wave_spectra(wave: Audio, rate: int, count: int) -> Spectra:
    """Shape (channels, grains, bins): `hit_spectra` of the sample itself."""
    spectra: Spectra = hit_spectra(wave, rate, np.zeros(1), count)[0]
    return spectra


def local_power(spectra: Spectra) -> Floats:
    """From (..., channels, grains, bins): the power of all channels, smoothed over grains and bins."""
    return smooth3(smooth3(power(spectra).sum(axis=-3), centre=2), -2, centre=2)
