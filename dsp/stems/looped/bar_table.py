"""The song's grains in step with its bars, and the inner products between bars and cycles."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from dsp.core.stft import Spectra, hann, size_at_rate
from dsp.stems.arrays import TINY, Doubles, Floats, blurred, delay_turns, power_of
from dsp.work import Audio, Work, excerpt

GRAIN = 2048
HIGHEST_HZ = 11000
BAND_EDGES_HZ = (20, 120, 250, 450, 800, 1400, 2500, 4500, 7500, HIGHEST_HZ)
# 1 would make all bins count alike, so that hiss counts like music; 0 would leave only kick and bass.
WHITENING = 0.9
QUIETEST = 1e-4
STRETCHES_IN_CYCLE = 16


@dataclass(frozen=True, eq=False)
class BarTable:
    """`spectra` is (bars, grains, bins), whitened alike in all bars. The first bar begins at `origin`."""

    spectra: Spectra
    origin: float
    bar: float
    size: int
    band_edges: list[int]

    @property
    def grains(self) -> int:
        return int(self.spectra.shape[1])

    def rows(self, shift: int, bars: int = 1) -> Spectra:
        """The table cut into rows of `bars`, of which the second begins at grain `shift`."""
        flat = self.spectra.reshape(-1, self.spectra.shape[2])
        length = bars * self.grains
        before = length - shift
        padded = np.pad(flat, ((before, -(before + len(flat)) % length), (0, 0)))
        return padded.reshape(-1, length, flat.shape[1])

    def inner_rows(self, shift: int, bars: int = 1) -> Spectra:
        """`rows` without their outer grains, in which a switch may yet lie."""
        return self.rows(shift, bars)[:, 1:-1]

    def lines(self, shift: int, count: int) -> Doubles:
        """Where the first `count` of `rows(shift)` begin."""
        return self.origin + self.bar * (np.arange(count) - 1 + shift / self.grains)

    def cycle_shift(self, bars: int) -> int:
        """The grain at which to cut cycles of `bars`, so that no layer enters or leaves inside one.

        Only then do all moments of a cycle agree about which cycles are alike, and their sum is largest.
        """
        products = _without_diagonal(inner_products(self.rows(0, bars).swapaxes(0, 1)))
        products /= np.sqrt(np.linalg.norm(products, axis=(1, 2), keepdims=True)) + TINY
        products = np.pad(products, ((0, 0), (0, 1), (0, 1)))
        moved = np.cumsum(np.roll(products, (-1, -1), axis=(1, 2)) - products, axis=0)
        sums = products.sum(axis=0) + moved
        return (int(np.einsum("tij,tij->t", sums, sums).argmax()) + 1) % len(products)

    def patch_products(self, shift: int, bars: int) -> Floats:
        """(patches, cycles, cycles): products between different cycles, for each band and stretch of one."""
        stretches = np.array_split(
            self.inner_rows(shift, bars), min(STRETCHES_IN_CYCLE, self.grains - 2), axis=1
        )
        bands = list(pairwise(self.band_edges))
        patches = (rows[:, :, low:high].reshape(len(rows), -1) for rows in stretches for low, high in bands)
        products = _without_diagonal(np.stack([inner_products(patch) for patch in patches]))
        products /= np.sqrt(np.linalg.norm(products, axis=(1, 2), keepdims=True)) + TINY
        return products


def bar_table(mono: Audio, rate: int, line: float, bar: float, work: Work) -> BarTable:
    size = size_at_rate(GRAIN, rate)
    edges = sorted({min(size // 2, round(hertz * size / rate)) for hertz in BAND_EDGES_HZ})
    origin = line - np.ceil(line / bar) * bar
    grains = max(3, round(bar / size))
    window = hann(size)

    def cut(index: int) -> Spectra:
        places = origin + bar * (index + (np.arange(grains) + 0.5) / grains) - size / 2
        starts = np.rint(places).astype(int)
        pieces = np.stack([excerpt(mono, start, start + size)[:, 0] for start in starts])
        spectra: Spectra = fft.rfft(pieces * window)[:, : edges[-1]]
        return spectra * delay_turns(starts - places, size, edges[-1])

    spectra = np.stack(list(work.each(cut, range(int(np.ceil((len(mono) - origin) / bar))))))
    spectra[:, :, : edges[0]] = 0
    # By the loudest bar, so that a bin in which a lead once stands out counts little.
    loudest = blurred(power_of(spectra).max(axis=0))
    spectra *= (loudest + QUIETEST * loudest.mean() + TINY) ** (-WHITENING / 2)
    return BarTable(spectra, float(origin), bar, size, edges)


def inner_products(rows: Spectra) -> Floats:
    """(..., rows, values) to (..., rows, rows)."""
    real = np.ascontiguousarray(rows).view(np.float32)
    products: Floats = real @ real.swapaxes(-1, -2)
    return products


def _without_diagonal(products: Floats) -> Floats:
    """What plays only once adds to the diagonal alone."""
    products *= 1 - np.eye(products.shape[-1], dtype=np.float32)
    return products
