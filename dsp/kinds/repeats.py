"""Each kind as the rest of the song plays it: a non-local mean over the bars in which it repeats in phase.

Two bars hold the same drums (say) if they correlate in the bins that the guide gives to the drums in both.
The mean over such bars weighs each bin by the inverse of the other kinds' power there, so that one bar's
clear bins fill another's covered ones.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.core.arrays import TINY, AnyArray, Floats, Spectra
from dsp.core.filterbanks import band_sums
from dsp.core.power import power, smooth3
from dsp.kinds.bands import EDGES
from dsp.kinds.bar_locked import BarLocked
from dsp.values import KINDS, Span
from dsp.work import Work, blocks

# Bars are matched apart in each of these ranges of bands (cut at 215 Hz, 650 Hz and 1.5 kHz). Above the last,
# at 3.9 kHz, there is little energy to gain and most of the bins.
RANGES = (0, 20, 60, 112, 168)
REPEAT_BANDS = RANGES[-1]
REPEAT_BINS = int(EDGES[REPEAT_BANDS])
# A bar counts by its correlation to this power. Higher takes fewer and closer bars.
SELECTIVITY = 6
# No bin counts as cleaner than this share of its power. Lower trusts a few bare bars more.
CLEANEST = 0.02
# Nor as quieter than this share of its mean over all bars, or one silent bar would outweigh all others.
QUIETEST = 0.03
# Shrinks the mean where the bars have little to say. Lower lets poor matches through.
PRIOR = 0.15
# Bars whose whole mixes correlate this well are twins. They repeat each other's errors, so count as one.
TWINS = 0.97
# Evens out the bins a little, so that one loud partial does not decide a match.
WHITENING = 0.1


@dataclass(frozen=True, eq=False)
class Repeats:
    """`spectra` has the shape (kinds, mid and side, grains, bins). The others have bands for bins.

    `certainty` runs from 0 to 1, and is the other bars' share of all that is known of a cell. `usual_shares`
    are the kind's masks in bars where its level moves alike, in phase or not. `quietest` has no axis of
    kinds. It is a soft minimum of the mix's power over the bars that sound most alike (as in REPET-SIM).
    """

    spectra: Spectra
    certainty: Floats
    usual_shares: Floats
    quietest: Floats


def find_repeats(song: BarLocked, masks: Floats, work: Work) -> Repeats:
    """Zeros for a song without bars."""
    shape = (len(KINDS), 2, song.grains)
    spectra = work.allocate((*shape, 2 * REPEAT_BINS)).view(np.complex64)
    certainty, usual = (work.allocate((*shape, REPEAT_BANDS)) for _ in range(2))
    repeats = Repeats(spectra, certainty, usual, work.allocate((*shape[1:], REPEAT_BANDS)))
    if not song.bar:
        return repeats
    mix = work.allocate((*shape[1:], 2 * REPEAT_BINS)).view(np.complex64)

    def transform(block: Span) -> None:
        mix[:, slice(*block)] = song.spectra(block)[..., :REPEAT_BINS]

    work.part(0, 0.2).run(transform, blocks(0, song.grains, 128))
    ranges = [Span(*each) for each in pairwise(RANGES)]
    work.part(0.2, 1).run(lambda bands: _fill(repeats, _Bars(song), mix, masks, bands), ranges[::-1])
    return repeats


class _Bars:
    """Folds a spectrogram (mid and side, grains, columns) into one row for each bar, and back."""

    def __init__(self, song: BarLocked) -> None:
        self._bar, self._grains = song.bar, song.grains
        self._lead = -song.downbeat % song.bar
        self._count = -(-(self._lead + song.grains) // song.bar)
        # 0 where the first and the last bar lie outside the song.
        self.inside = self.fold(np.ones((2, song.grains, 1), np.float32))

    def fold(self, values: AnyArray) -> AnyArray:
        """Shape (bars, grains of a bar, mid and side, columns)."""
        rows = np.zeros((self._count * self._bar, 2, values.shape[-1]), values.dtype)
        rows[self._lead :][: self._grains] = values.swapaxes(0, 1)
        return rows.reshape(self._count, self._bar, 2, -1)

    def unfold(self, rows: AnyArray) -> AnyArray:
        return rows.reshape(self._count * self._bar, 2, -1)[self._lead :][: self._grains].swapaxes(0, 1)


def _fill(repeats: Repeats, bars: _Bars, mix: Spectra, masks: Floats, bands: Span) -> None:
    columns, edges = slice(*bands), EDGES[bands.start : bands.end + 1]
    bins, widths = slice(edges[0], edges[-1]), np.diff(edges)
    folded = bars.fold(mix[..., bins])
    band_power = band_sums(power(folded), edges - edges[0]) + np.float32(1e-2)
    variance = smooth3(smooth3(band_power / widths.astype(np.float32), 1, centre=2), 3, centre=2)
    variance += QUIETEST * variance.mean(axis=0)
    whitening = variance**-WHITENING
    whitened_power = _rows(band_power * whitening**2)

    def scaled(factors: Floats) -> Spectra:
        return _rows(folded * factors.repeat(widths, axis=-1))

    twins = np.clip((np.abs(_correlation(scaled(whitening))) - TWINS) / (1 - TWINS) + 0.5, 0, 1)
    novelty = (1 - twins) / np.maximum(twins.sum(axis=0), 1)

    def fill_kind(kind: int, shares: AnyArray) -> None:
        weights = novelty * _matches(scaled(whitening * shares**2), whitened_power, _rows(shares**2))
        sizes = np.abs(weights)
        precision = bars.inside / (variance * (1 - shares + CLEANEST))
        prior = PRIOR * _averaging(sizes) @ _rows(bars.inside / (variance * (shares + CLEANEST)))
        known = sizes @ _rows(precision)
        mean = (weights @ scaled(precision)).reshape(folded.shape)
        mean *= (1 / (known + prior + 1e-20)).reshape(shares.shape).repeat(widths, axis=-1)
        repeats.spectra[kind, ..., bins] = bars.unfold(mean)
        repeats.certainty[kind, ..., columns] = bars.unfold(
            known / (known + prior + _rows(precision) + 1e-20)
        )
        alike = _averaging(novelty * _alike(shares * band_power**0.5))
        repeats.usual_shares[kind, ..., columns] = bars.unfold(alike @ _rows(shares))

    # One call each, so that a kind's song-long arrays are freed before the next one's are made.
    for kind, mask in enumerate(masks):
        fill_kind(kind, bars.fold(mask[..., columns]))
    alike = _averaging(novelty * _alike(band_power**0.25))
    repeats.quietest[..., columns] = bars.unfold((alike @ _rows(band_power**-0.5) + 1e-6) ** -2)


def _matches(clean: Spectra, powers: Floats, weights: Floats) -> Spectra:
    """Shape (bars, bars): how well each bar stands for each other one, with the phase between them.

    `clean` is the mix times `weights`, which pick the kind's bins. The match is the correlation in the bins
    that both bars pick, times the overlap of those bins, times how near the two levels are.
    """
    products = clean @ clean.conj().T
    sizes, own = np.abs(products) + TINY, products.diagonal().real + TINY
    energies = np.sqrt((powers * weights) @ weights.T + TINY)
    correlation = np.minimum(sizes / (energies * energies.T), 1)
    overlap = sizes / np.outer(own**0.5, own**0.5)
    nearness = np.minimum(energies / energies.T, energies.T / energies) ** 2
    matches: Spectra = products * (correlation**SELECTIVITY * overlap * nearness / sizes)
    # Tiny numbers are very slow to compute with.
    return np.where(np.abs(matches) > 1e-7, matches, 0)


def _alike(magnitudes: Floats) -> Floats:
    """Shape (bars, bars): 1 for the bar that is nearest to each, and falling fast for the others."""
    rows = _rows(magnitudes)
    products = rows @ rows.T
    distances = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    np.fill_diagonal(distances, np.inf)
    distances = np.maximum(distances, 0.01 * products.diagonal()[:, None]) + TINY
    return np.asarray(np.nan_to_num(distances.min(axis=1, keepdims=True) / distances) ** 4 + 1e-6, np.float32)


def _correlation(rows: Spectra) -> Spectra:
    products = rows @ rows.conj().T
    norms = np.sqrt(products.diagonal().real + TINY)
    correlation: Spectra = products / np.outer(norms, norms)
    return correlation


def _averaging(weights: Floats) -> Floats:
    rows: Floats = weights / (weights.sum(axis=1, keepdims=True) + np.float32(1e-20))
    return rows


def _rows(values: AnyArray) -> AnyArray:
    return values.reshape(len(values), -1)
