"""What the network chooses among the candidates by: ratios of powers and correlations, never a level.

The networks were trained on the features in this order. Train them again after any change here.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dsp.core.arrays import AnyArray, Floats, Spectra
from dsp.core.power import power, smooth3, triangular_kernel
from dsp.core.stft import REFERENCE_RATE
from dsp.remove.cancel.candidates import BlockSpectra, CandidateEstimates, Timing
from dsp.remove.cancel.scales import Cells, Neighbourhood, Scale, cells_of
from dsp.remove.cancel.steadiness import LogPowers, Steadiness, steadiness_of

# Powers count down to this share of their cell's, and of a loop whose RMS is 1.
DEPTH = 1e-5
SILENCE = 1e-7
# A local fit of a loop that is not this far above the rest shrinks to nothing.
FIT_PRIOR = 1.0
ROOM_SECONDS = 0.25  # A usual room's decay. Longer suits halls, and blurs dry loops.
CONSENSUS_FEATURES, MOST_FEATURES = 11, 69
HALF = np.float32(0.5)


class Features(NamedTuple):
    """`planes` is the network's input, of shape (features, grains, cells). The others are also among them."""

    planes: Floats
    log_powers: LogPowers
    steadiness: Steadiness


def candidates_and_features(block: BlockSpectra, scale: Scale) -> tuple[CandidateEstimates, Features]:
    block = block.below(scale.highest_bin)
    cells = cells_of(scale, block.mix.shape[2])
    residual = block.mix - block.fitted
    mix_magnitudes, mark_magnitudes = np.abs(block.mix), np.abs(block.aligned)
    mask = np.minimum(mark_magnitudes / (mix_magnitudes + np.float32(1e-12)), 1)
    # From here on, the power in each cell: of a signal, or of what is left after a candidate is subtracted.
    after_mask = cells.pool(np.square(mix_magnitudes - mask * mix_magnitudes))
    mix, mark = (cells.pool(np.square(each, out=each)) for each in (mix_magnitudes, mark_magnitudes))
    fitted, after_fit, after_mark = (
        cells.pool(power(each)) for each in (block.fitted, residual, block.mix - block.aligned)
    )

    planes = _Planes((mix + mark).sum(axis=0) + np.float32(SILENCE * scale.size))
    log_powers = LogPowers(*4 * (planes.add_powers(mix, mark, fitted, after_fit) - 1))
    planes.add_powers(after_mark, after_mask)
    planes.add_correlation(HALF * (mix + mark - after_mark), mix, mark)
    planes.add_correlation(HALF * (mix - fitted - after_fit), fitted, after_fit)
    after_prior = after_fit
    if block.prior is not block.fitted:
        prior, after_prior = cells.pool(power(block.prior)), cells.pool(power(block.mix - block.prior))
        planes.add_powers(prior, after_prior, cells.pool(power(block.prior - block.fitted)))
    planes.add_powers(_room_decay(scale, mark.shape[1]) @ mark)

    cross = residual * block.aligned.conj()
    sums = np.stack([cells.pool(cross.real), cells.pool(cross.imag), mark])
    variance = smooth3(smooth3(after_prior, 1), 2) + 0.01 * np.minimum(after_fit, mark) + planes.floor
    weighted = sums * (np.sqrt(cells.widths, dtype=np.float32) / variance)
    gains = [_local_gain(sums, weighted, after_fit, each, planes) for each in scale.neighbourhoods]
    consensus = _consensus(block.peers, residual, after_fit, cells, planes) if scale.peers else None
    loudness = np.log(planes.total / (cells.widths * scale.size / 2).astype(np.float32))
    planes.add_position(loudness, cells, block.timing)
    steadiness = steadiness_of(log_powers, loudness)
    planes.add(np.log(np.concatenate(steadiness))[:, None] / 2 + 1.5)

    # Where cancellation leaves next to nothing it is right, and no other candidate may undo it.
    reach = np.minimum(2 * np.sqrt(after_fit / (mark + planes.floor)), 1)
    candidates = CandidateEstimates(
        block.mix, block.aligned, block.fitted, block.prior, mask, consensus, gains, reach
    )
    return candidates, Features(planes.stacked(), log_powers, steadiness)


class _Planes:
    """Collects features, scaled to lie between about -2 and 2. `total` is the power that they are against."""

    def __init__(self, total: Floats) -> None:
        self.total, self.floor = total, DEPTH * total
        self._scale = np.float32(np.e**4) / total
        self._planes, self._count = np.empty((MOST_FEATURES, *total.shape), np.float32), 0

    def add(self, values: AnyArray) -> None:
        """Shape (features, grains, cells), where either of the last two may be 1."""
        self._next(len(values))[:] = values

    def add_powers(self, *powers: Floats) -> Floats:
        """Adds, and gives, 1 plus a quarter of each one's natural logarithm against `total`."""
        added = self._next(2 * len(powers)).reshape(len(powers), 2, *self.total.shape)
        for each, plane in zip(powers, added, strict=True):
            np.add(each, self.floor, out=plane)
            plane *= self._scale
            np.log(plane, out=plane)
            plane *= 0.25
        return added

    def add_correlation(self, product: Floats, first: Floats, second: Floats) -> None:
        sizes = np.sqrt(first + self.floor)
        sizes *= np.sqrt(second + self.floor)
        np.divide(product, sizes, out=self._next(2))

    def add_position(self, loudness: Floats, cells: Cells, timing: Timing) -> None:
        """How loud the cell is against the loop as a whole, and where it lies in pitch and in the cycle."""
        self.add(np.clip(loudness[None] / 8, -2, 2))
        self.add(np.log(cells.heights, dtype=np.float32)[None, None] / 2 + 1.5)
        self.add(np.stack(timing)[:, :, None])

    def stacked(self) -> Floats:
        return self._planes[: self._count]

    def _next(self, count: int) -> Floats:
        self._count += count
        return self._planes[self._count - count : self._count]


def _local_gain(
    sums: Floats, weighted: Floats, after_fit: Floats, around: Neighbourhood, planes: _Planes
) -> Spectra:
    """The complex gain on the mark that explains the residual in the cells around each one.

    The cell itself is left out, so that how well the gain then suits it is a fair test.
    """
    near = weighted.sum(axis=1, keepdims=True) if around.shared else weighted
    if around.grains:
        near = triangular_kernel(near.shape[2], around.grains) @ near
    if around.cells:
        near = near @ triangular_kernel(near.shape[3], around.cells)
    real, imaginary, precision = near - weighted
    precision = np.maximum(precision, 0) + FIT_PRIOR
    gain = np.empty(real.shape, np.complex64)
    gain.real, gain.imag = real / precision, imaginary / precision
    own_real, own_imaginary, mark = sums
    explained = power(gain) * mark
    planes.add_powers(explained)
    planes.add_correlation(gain.real * own_real + gain.imag * own_imaginary, explained, after_fit)
    planes.add(np.log(precision) / 4 - 1)
    return gain


def _consensus(
    peers: Sequence[Spectra], residual: Spectra, after_fit: Floats, cells: Cells, planes: _Planes
) -> Spectra | None:
    """What the fit leaves in other occurrences too, such as a reverb tail that the mark lacks."""
    if not peers:
        planes.add(np.zeros((CONSENSUS_FEATURES, 1, 1), np.float32))
        return None
    powers = np.stack([cells.pool(power(peer)) for peer in peers])
    consensus, agreed = peers[0], powers[0]
    if len(peers) > 1:
        weights = np.square(planes.total / (smooth3(smooth3(powers, 2), 3) + planes.floor)) + np.float32(
            1e-20
        )
        weights /= weights.sum(axis=0)
        consensus = cells.spread(weights[0]) * peers[0]
        for weight, peer in zip(weights[1:], peers[1:], strict=True):
            consensus += cells.spread(weight) * peer
        agreed = cells.pool(power(consensus))
    apart = cells.pool(power(residual - consensus))
    planes.add_powers(agreed, apart, powers.min(axis=0), powers.mean(axis=0))
    planes.add_correlation(HALF * (agreed + after_fit - apart), agreed, after_fit)
    planes.add(np.full((1, 1, 1), len(peers) / 2, np.float32))
    return consensus


@cache
def _room_decay(scale: Scale, count: int) -> Floats:
    """A matrix that averages over the grains gone by, with exponential weights as a room has."""
    age = (np.arange(count)[:, None] - np.arange(count)) * scale.size / 2 / REFERENCE_RATE
    weights = np.where(age >= 0, np.exp(-np.abs(age) / ROOM_SECONDS), 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
