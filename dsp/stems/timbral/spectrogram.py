"""A compact spectrogram: the power of the mid and of the side, in narrow bands."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import Doubles, Floats, Indices, Spectra
from dsp.core.filterbanks import band_sums
from dsp.core.power import power
from dsp.core.stft import analyse, hann, size_at_rate
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks

# At 44.1 kHz. Longer grains part low notes, and shorter ones drum hits.
GRAIN = 4096
BANDS = 176
# Bands are single bins up to about 600 Hz, and widen from there to this bin (20 kHz).
SINGLE_BINS, TOP_BIN = 56, 1860
GRAINS_IN_BLOCK = 64


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """`planes` stacks three powers of shape (grains, bands). The mid is what all channels share."""

    planes: Floats

    @property
    def mid(self) -> Floats:
        return np.asarray(self.planes[0])

    @property
    def side(self) -> Floats:
        return np.asarray(self.planes[1])

    @property
    def balance(self) -> Floats:
        """How much more the left has than the right."""
        return np.asarray(self.planes[2])

    @property
    def power(self) -> Floats:
        """It adds up to the audio's energy."""
        return self.mid + self.side

    def masked(self, of_mid: Floats, of_side: Floats) -> "Spectrogram":
        return Spectrogram(self.planes * np.stack([of_mid, of_side, np.sqrt(of_mid * of_side)]))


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

    def frames(self, grains: Span) -> Span:
        return Span(grains.start * self.hop - self.size // 2, (grains.end - 1) * self.hop + self.size // 2)

    def spectra(self, audio: Audio, grains: Span) -> Spectra:
        return analyse(audio, self.frames(grains).start, grains.length, hann(self.size), self.hop)

    def summed(self, values: Floats) -> Floats:
        """From bins to bands along the last axis. Bands above the highest frequency are 0."""
        past_the_top = np.full(BANDS + 1 - len(self.edges), values.shape[-1])
        return band_sums(values, np.append(self.edges, past_the_top))

    def spread(self, values: Floats) -> Floats:
        """From bands to bins along the last axis."""
        return np.repeat(
            values[..., : len(self.edges)], np.diff(self.edges, append=self.size // 2 + 1), axis=-1
        )

    def masked(self, spectra: Spectra, mask: Floats) -> Spectra:
        """Of spectra that are `mid_first`. The `mask` has the shape (mid and side, grains, bands)."""
        taken: Spectra = spectra * self.spread(mask[np.minimum(np.arange(len(spectra)), 1)])
        return taken

    def spectrogram(self, audio: Audio, work: Work = QUIET) -> Spectrogram:
        planes = np.zeros((3, self.count(len(audio)), BANDS), np.float32)

        def fill(grains: Span) -> None:
            spectra = self.spectra(audio, grains)
            powers = self.summed(power(spectra))
            mid = self.summed(power(spectra.sum(axis=0))) / len(spectra)
            balance = powers[0] - powers[min(1, len(powers) - 1)]
            planes[:, grains.start : grains.end] = mid, np.maximum(powers.sum(axis=0) - mid, 0), balance

        work.run(fill, blocks(0, planes.shape[1], GRAINS_IN_BLOCK))
        # Parseval's theorem, for half the bins of Hann windows that overlap by three quarters.
        planes /= 0.75 * self.size
        return Spectrogram(planes)


def bands_at(rate: int) -> Bands:
    size = size_at_rate(GRAIN, rate)
    widening = np.geomspace(SINGLE_BINS, TOP_BIN, BANDS - SINGLE_BINS).round()
    edges = np.r_[:SINGLE_BINS, widening].astype(np.intp)
    middles = np.maximum(edges + (np.diff(edges, append=TOP_BIN + 50) - 1) / 2, 1)
    return Bands(size, edges[edges <= size // 2], middles * rate / size)
