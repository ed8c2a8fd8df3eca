"""A bar-synchronous, whitened STFT of the song, and the inner products between its bars and cycles."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.core.arrays import TINY, AnyArray, Doubles, Floats, Spectra
from dsp.core.delay import delay_phasors
from dsp.core.power import power, smooth3
from dsp.core.stft import analyse_at, hann, size_at_rate
from dsp.work import Audio, Work

# At 44.1 kHz. A switch is first found to the nearest grain.
GRAIN = 2048
# A patch is one of these bands in one stretch of a cycle. More patches part more layers, but each is noisier.
BAND_EDGES_HZ = (20, 120, 250, 450, 800, 1400, 2500, 4500, 7500, 11000)
STRETCHES_IN_CYCLE = 16
# 1 would make all bins count alike, so that hiss counts like music; 0 would leave only kick and bass.
WHITENING = 0.9
# Bins under this share of the mean power are not raised further.
QUIETEST = 1e-4


@dataclass(frozen=True, eq=False)
class BarSpectra:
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
        """The spectra cut into rows of `bars`, of which the second begins at grain `shift`."""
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
        products = _repeating(inner_products(self.rows(0, bars).swapaxes(0, 1)))
        products = np.pad(products, ((0, 0), (0, 1), (0, 1)))
        moved = np.cumsum(np.roll(products, (-1, -1), axis=(1, 2)) - products, axis=0)
        sums = products.sum(axis=0) + moved
        return (int(np.einsum("tij,tij->t", sums, sums).argmax()) + 1) % len(products)

    def patch_products(self, shift: int, bars: int) -> Floats:
        """(patches, cycles, cycles): products between different cycles, for each band and stretch of one."""
        count = min(STRETCHES_IN_CYCLE, self.grains - 2)
        stretches = np.array_split(self.inner_rows(shift, bars), count, axis=1)
        bands = list(pairwise(self.band_edges))
        patches = (rows[:, :, low:high].reshape(len(rows), -1) for rows in stretches for low, high in bands)
        return _repeating(np.stack([inner_products(patch) for patch in patches]))


def bar_spectra(mono: Audio, rate: int, line: float, bar: float, work: Work) -> BarSpectra:
    size = size_at_rate(GRAIN, rate)
    edges = sorted({min(size // 2, round(hertz * size / rate)) for hertz in BAND_EDGES_HZ})
    origin = line - np.ceil(line / bar) * bar
    grains = max(3, round(bar / size))
    window = hann(size)

    def cut(index: int) -> Spectra:
        places = origin + bar * (index + (np.arange(grains) + 0.5) / grains) - size / 2
        starts = np.rint(places).astype(int)
        spectra: Spectra = analyse_at(mono, starts, window)[0, :, : edges[-1]]
        return spectra * delay_phasors(starts - places, size, edges[-1])

    spectra = np.stack(list(work.each(cut, range(int(np.ceil((len(mono) - origin) / bar))))))
    spectra[:, :, : edges[0]] = 0
    # By the loudest bar, so that a bin in which a lead once stands out counts little.
    loudest = smooth3(power(spectra).max(axis=0), centre=2)
    spectra *= (loudest + QUIETEST * loudest.mean() + TINY) ** (-WHITENING / 2)
    return BarSpectra(spectra, float(origin), bar, size, edges)


def inner_products(rows: Spectra) -> Floats:
    """(..., rows, values) to (..., rows, rows)."""
    real = np.ascontiguousarray(rows).view(np.float32)
    products: Floats = real @ real.swapaxes(-1, -2)
    return products


def mixed(matrix: AnyArray, spectra: Spectra) -> Spectra:
    """A real matrix times the last two axes, which is quicker than making the matrix complex."""
    product: Floats = matrix.astype(np.float32, copy=False) @ np.ascontiguousarray(spectra).view(np.float32)
    return product.view(np.complex64)


def _repeating(products: Floats) -> Floats:
    """Without the diagonals, which alone hold what plays only once, and with loud patches held back."""
    products *= 1 - np.eye(products.shape[-1], dtype=np.float32)
    products /= np.sqrt(np.linalg.norm(products, axis=(1, 2), keepdims=True)) + TINY
    return products
