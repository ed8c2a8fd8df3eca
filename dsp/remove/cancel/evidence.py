"""Rival estimates of the loop in one block of a channel pair, and level-free features to choose by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from dsp.core.stft import Spectra
from dsp.remove.cancel.scales import Cells, Neighbourhood, Scale, cells_of
from dsp.remove.cancel.spectra import Plane, blurred, power, triangles
from dsp.remove.cancel.steadiness import steadiness

# Powers count down to this share of their cell's, and of a loop whose RMS is 1.
DEPTH = 1e-5
SILENCE = 1e-7
# A local fit of a loop that is not this far above the rest shrinks to nothing.
FIT_PRIOR = 1.0
LINGER_SECONDS = 0.25
# The fitted solo's place among the rivals.
FITTED = 4
HALF = np.float32(0.5)
HOP_SECONDS_PER_SIZE = 0.5 / 44100


@dataclass(frozen=True)
class Heard:
    """Spectra of mid and side. `prior` is the estimate so far: at first, `fitted` itself.

    `peers` are what the fit left at the same place in other occurrences. `timing` has shape (n, grains).
    """

    mix: Spectra
    aligned: Spectra
    fitted: Spectra
    prior: Spectra
    peers: Sequence[Spectra]
    timing: Plane

    def below(self, end: int | None) -> "Heard":
        """Only the bins before `end`."""
        mix, aligned, fitted, prior, *peers = (
            each[..., :end] for each in (self.mix, self.aligned, self.fitted, self.prior, *self.peers)
        )
        return Heard(mix, aligned, fitted, fitted if self.prior is self.fitted else prior, peers, self.timing)


@dataclass(frozen=True)
class Rivals:
    """What the estimates are made of: spectra, then `turns` and `reach`, which have a value for each cell."""

    mix: Spectra
    aligned: Spectra
    fitted: Spectra
    prior: Spectra
    mask: Plane
    consensus: Spectra | None
    turns: Sequence[Spectra]
    reach: Plane

    def blend(self, shares: Plane, spread: Callable[[Plane | Spectra], Spectra]) -> Spectra:
        """The prior, moved towards each rival by its share; `shares` is (rivals, 2, grains, cells).

        The rivals are: the whole mix, nothing, the plain solo, magnitude subtraction, the fitted solo, that
        with the peers' consensus added, and that turned by each local fit.
        """
        whole, nothing, plain, masked, fitted, agreed, *local = shares
        nothing, plain, fitted = nothing * self.reach, plain * self.reach, fitted + agreed + sum(local)
        turned = sum((share * turn for share, turn in zip(local, self.turns, strict=True)), plain)
        kept = 1 - (whole + nothing + plain + masked + fitted)
        terms = [(turned, self.aligned)]
        if self.prior is self.fitted:
            terms.append((kept + fitted, self.fitted))
        else:
            terms += [(kept, self.prior), (fitted, self.fitted)]
        if self.consensus is not None:
            terms.append((agreed, self.consensus))
        loop = spread(masked)
        loop *= self.mask
        loop += spread(whole)
        loop *= self.mix
        for share, spectra in terms:
            term = spread(share)
            term *= spectra
            loop += term
        return loop


def rival_count(scale: Scale) -> int:
    return 6 + len(scale.neighbourhoods)


def weigh(heard: Heard, scale: Scale) -> tuple[Rivals, Plane]:
    """The rivals, and features of shape (features, grains, cells)."""
    heard = heard.below(scale.highest_bin)
    cells = cells_of(scale, heard.mix.shape[2])
    left = heard.mix - heard.fitted
    mix_size, solo_size = np.abs(heard.mix), np.abs(heard.aligned)
    mask = np.minimum(solo_size / (mix_size + np.float32(1e-12)), 1)
    unmasked = cells.pool(np.square(mix_size - mask * mix_size))
    mix, solo = (cells.pool(np.square(size, out=size)) for size in (mix_size, solo_size))
    fitted, unfitted, unplain = (
        cells.pool(power(s)) for s in (heard.fitted, left, heard.mix - heard.aligned)
    )

    features = _Features((mix + solo).sum(axis=0) + np.float32(SILENCE * scale.size))
    features.powers(mix, solo, fitted, unfitted, unplain, unmasked)
    features.cosine(HALF * (mix + solo - unplain), mix, solo)
    features.cosine(HALF * (mix - fitted - unfitted), fitted, unfitted)
    rest = unfitted
    if heard.prior is not heard.fitted:
        prior, rest = cells.pool(power(heard.prior)), cells.pool(power(heard.mix - heard.prior))
        features.powers(prior, rest, cells.pool(power(heard.prior - heard.fitted)))
    features.powers(_lingering(scale, solo.shape[1]) @ solo)

    cross = left * heard.aligned.conj()
    sums = np.stack([cells.pool(np.ascontiguousarray(cross.real)), cells.pool(cross.imag.copy()), solo])
    noise = blurred(blurred(rest, 1), 2) + 0.01 * np.minimum(unfitted, solo) + features.floor
    weighted = sums * (np.sqrt(cells.widths, dtype=np.float32) / noise)
    turns = [_local_fit(sums, weighted, unfitted, each, features) for each in scale.neighbourhoods]
    consensus = _consensus(heard.peers, left, unfitted, cells, features) if scale.peers else None
    features.place(scale, cells, heard.timing)
    features.steadiness()

    # Where cancellation leaves next to nothing it is right, and no rival may undo it.
    reach = np.minimum(2 * np.sqrt(unfitted / (solo + features.floor)), 1)
    rivals = Rivals(heard.mix, heard.aligned, heard.fitted, heard.prior, mask, consensus, turns, reach)
    return rivals, np.concatenate(features.planes)


class _Features:
    """Collects planes of shape (n, grains, cells) whose values lie between about -2 and 2."""

    def __init__(self, total: Plane) -> None:
        self.planes: list[Plane] = []
        self.total, self.floor = total, DEPTH * total
        self._loudness = np.zeros_like(total)
        self._unit = np.float32(np.exp(4)) / total

    def powers(self, *powers: Plane) -> None:
        self.planes += [np.log((each + self.floor) * self._unit) / 4 for each in powers]

    def cosine(self, product: Plane, first: Plane, second: Plane) -> None:
        self.planes.append(product / (np.sqrt(first + self.floor) * np.sqrt(second + self.floor)))

    def place(self, scale: Scale, cells: Cells, timing: Plane) -> None:
        """How loud the cell is against the loop as a whole, and where it lies in pitch and in the cycle."""
        self._loudness = np.log(self.total / (cells.widths * scale.size / 2).astype(np.float32))
        pitch = np.log(cells.heights, dtype=np.float32) / 2 + 1.5
        self.planes.append(np.clip(self._loudness[None] / 8, -2, 2))
        self.planes.append(np.broadcast_to(pitch, (1, *self.total.shape)))
        self.planes.append(np.broadcast_to(timing[:, :, None], (len(timing), *self.total.shape)))

    def steadiness(self) -> None:
        mix, solo, _, left = (4 * (plane - 1) for plane in self.planes[:4])
        shares = steadiness(mix, solo, left, self._loudness)
        self.planes.append(np.broadcast_to(shares, (len(shares), *self.total.shape)))


def _local_fit(
    sums: Plane, weighted: Plane, left: Plane, around: Neighbourhood, features: _Features
) -> Spectra:
    """The complex gain on the solo that explains what is left in the cells around each one.

    The cell itself has no say, so that how well the gain then suits it is a fair test.
    """
    near = weighted.sum(axis=1, keepdims=True) if around.shared else weighted
    if around.grains:
        near = triangles(near.shape[2], around.grains) @ near
    if around.cells:
        near = near @ triangles(near.shape[3], around.cells)
    real, imaginary, precision = near - weighted
    precision = np.maximum(precision, 0) + FIT_PRIOR
    turn = np.empty(real.shape, np.complex64)
    turn.real, turn.imag = real / precision, imaginary / precision
    explained = power(turn) * sums[2]
    features.powers(explained)
    features.cosine(turn.real * sums[0] + turn.imag * sums[1], explained, left)
    features.planes.append(np.log(precision) / 4 - 1)
    return turn


def _consensus(
    peers: Sequence[Spectra], left: Spectra, left_power: Plane, cells: Cells, features: _Features
) -> Spectra | None:
    """What the fit leaves in other occurrences too, such as a reverb tail that the solo lacks."""
    if not peers:
        features.planes.append(np.zeros((11, *left_power.shape[1:]), np.float32))
        return None
    powers = np.stack([cells.pool(power(peer)) for peer in peers])
    weights = np.square(features.total / (blurred(blurred(powers, 2), 3) + features.floor)) + np.float32(
        1e-20
    )
    weights /= weights.sum(axis=0)
    consensus = cells.spread(weights[0]) * peers[0]
    for weight, peer in zip(weights[1:], peers[1:], strict=True):
        consensus += cells.spread(weight) * peer
    agreed, apart = cells.pool(power(consensus)), cells.pool(power(left - consensus))
    features.powers(agreed, apart, powers.min(axis=0), powers.mean(axis=0))
    features.cosine(HALF * (agreed + left_power - apart), agreed, left_power)
    features.planes.append(np.full((1, *left_power.shape[1:]), len(peers) / 2, np.float32))
    return consensus


@cache
def _lingering(scale: Scale, count: int) -> Plane:
    """Averages over the grains gone by, as a room would."""
    age = (np.arange(count)[:, None] - np.arange(count)) * scale.size * HOP_SECONDS_PER_SIZE
    weights = np.where(age >= 0, np.exp(-np.abs(age) / LINGER_SECONDS), 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
