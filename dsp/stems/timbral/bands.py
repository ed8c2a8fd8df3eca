"""A compact spectrogram: the power of what all channels share, and of the rest, in narrow bands."""

from dataclasses import dataclass

import numpy as np

from dsp.core.stft import Spectra, analyse, hann, size_at_rate
from dsp.stems.arrays import Doubles, Floats, Indices, power_of
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks

GRAIN = 4096
BANDS = 176
# Bands are single bins up to about 600 Hz, and widen from there to this frequency.
SINGLE_BINS, TOP_BIN = 56, 1860
GRAINS_IN_BLOCK = 64


@dataclass(frozen=True, eq=False)
class Bands:
    """Grain k is centred on frame `k * hop`. Band b begins at bin `edges[b]`, and is `hertz[b]` high."""

    size: int
    edges: Indices
    hertz: Doubles

    @property
    def hop(self) -> int:
        return self.size // 4

    def count(self, frames: int) -> int:
        return frames // self.hop + 1

    def spectra(self, audio: Audio, grains: Span) -> Spectra:
        return analyse(
            audio, grains.start * self.hop - self.size // 2, grains.length, hann(self.size), self.hop
        )

    def summed(self, values: Floats) -> Floats:
        """From bins to bands along the last axis. Bands above the highest frequency are 0."""
        sums = np.zeros((*values.shape[:-1], BANDS), np.float32)
        sums[..., : len(self.edges)] = np.add.reduceat(values, self.edges, axis=-1)
        return sums

    def spread(self, values: Floats) -> Floats:
        """From bands to bins along the last axis."""
        return np.repeat(
            values[..., : len(self.edges)], np.diff(self.edges, append=self.size // 2 + 1), axis=-1
        )

    def table(self, audio: Audio, work: Work = QUIET) -> Floats:
        """(3, grains, bands): the power of the middle, that of the sides, and how much more the left has.

        The first two add up to the audio's energy.
        """
        table = np.zeros((3, self.count(len(audio)), BANDS), np.float32)

        def fill(grains: Span) -> None:
            spectra = self.spectra(audio, grains)
            powers = self.summed(power_of(spectra))
            middle = self.summed(power_of(spectra.sum(axis=0))) / len(spectra)
            lean = powers[0] - powers[min(1, len(powers) - 1)]
            table[:, grains.start : grains.end] = middle, np.maximum(powers.sum(axis=0) - middle, 0), lean

        work.run(fill, blocks(0, table.shape[1], GRAINS_IN_BLOCK))
        table /= 0.75 * self.size
        return table


def bands_at(rate: int) -> Bands:
    size = size_at_rate(GRAIN, rate)
    edges = np.r_[:SINGLE_BINS, np.geomspace(SINGLE_BINS, TOP_BIN, BANDS - SINGLE_BINS).round()].astype(
        np.intp
    )
    middles = np.maximum(edges + (np.diff(edges, append=TOP_BIN + 50) - 1) / 2, 1)
    return Bands(size, edges[edges <= size // 2], middles * rate / size)
