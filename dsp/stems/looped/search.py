"""Choosing the simplest layers that explain the products between bars: a greedy local search.

A choice of layers is a linear model of the song's bars. Its cost is its leave-one-out error and what still
repeats in its residual, plus a price for its size.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from dsp.core.arrays import TINY, Doubles
from dsp.stems.looped.layout import Layer, Layers, columns_of, design_of, pseudo_inverse

PERIODS = (1, 2, 4, 8)
# These bound the time that the search takes.
MOST_LAYERS, MOST_LOOP_BARS, MOST_STEPS = 8, 40, 24
# Loops that are together longer than this share of the song would explain anything, and pay for the excess.
MOST_OF_SONG, EXCESS_COST = 0.55, 15.0
# What each must save to be worth having, in the logarithm of what is left unexplained.
LAYER_COST, LOOP_BARS_COST, SWITCH_COST = 0.06, 1.2, 0.018
# Leaving less than these shares of the energy and of the repetition earns little more.
ENOUGH_ENERGY, ENOUGH_REPETITION = 1e-3, 0.005
# A lead seems to repeat by chance, by about this share of its energy.
CHANCE = 0.01
# Bars are tried switched if the residual holds this share of a loop. Trying more mends more, and costs time.
SUSPECT_SHARE, MOST_SUSPECTS = 0.35, 32
LEAST_FREEDOM = 0.05  # A bar with less is predicted only by itself. Lower trusts loops that play once.


@dataclass(frozen=True, eq=False)
class BarModel:
    """Fits layers by least squares, which needs only the Gram matrix of the bars: their inner `products`."""

    products: Doubles
    gains: Doubles

    def cost(self, layers: Layers) -> float:
        loop_bars = sum(layer.period for layer in layers)
        whole = np.diag(self.products)
        sounding = int(np.count_nonzero(whole > 0.01 * whole.mean()))
        if not 0 < len(layers) <= MOST_LAYERS or loop_bars > min(MOST_LOOP_BARS, sounding - 2):
            return np.inf
        projection = self.residual_projection(layers)
        left, freedom = np.einsum("ij,ij->i", projection @ self.products, projection), np.diag(projection)
        errors = np.where(freedom > LEAST_FREEDOM, left / np.maximum(freedom, LEAST_FREEDOM), whole)
        switches = sum(np.count_nonzero(np.diff(layer.plays)) for layer in layers)
        size = LAYER_COST * len(layers) + LOOP_BARS_COST * loop_bars / sounding + SWITCH_COST * switches
        size += EXCESS_COST * max(0.0, loop_bars / sounding - MOST_OF_SONG)
        energy_left = max(errors.sum(), 0) / (whole.sum() + TINY) + ENOUGH_ENERGY
        repetition_left = self._repeating_share(projection) + ENOUGH_REPETITION + CHANCE * energy_left
        return float(np.log(energy_left * repetition_left) + size)

    def residual_projection(self, layers: Layers) -> Doubles:
        """The matrix that takes the layers out of the bars."""
        design = self._design(layers)
        return np.eye(len(design)) - design @ pseudo_inverse(design, 1e-6)

    def unexplained(self, layers: Layers) -> float:
        """How much repeats in what the layers leave, against how much does in the song."""
        return self._repeating_share(self.residual_projection(layers))

    def overlap(self, layers: Layers) -> float:
        """The strongest correlation between two layers' loops, of either sign."""
        projection, unmix = self.residual_projection(layers), pseudo_inverse(self._design(layers), 1e-3)
        once = _played_once(projection, projection @ self.products @ projection)
        products = unmix @ (self.products - np.diag(once)) @ unmix.T
        bars = [np.resize(columns, max(PERIODS)) for columns in columns_of(layers)]
        sums = np.array([[products[one, other].sum() for other in bars] for one in bars])
        sizes = np.sqrt(np.maximum(np.diag(sums), TINY))
        return float(np.abs(np.triu(sums / sizes / sizes[:, None], 1)).max())

    def _design(self, layers: Layers) -> Doubles:
        return design_of(layers) * self.gains[:, None]

    def _repeating_share(self, projection: Doubles) -> float:
        left = projection @ self.products @ projection
        still = np.linalg.norm(left - (projection * _played_once(projection, left)) @ projection)
        repeating = np.linalg.norm(self.products - np.diag(np.diag(self.products)))
        return float(still * len(projection) / np.trace(projection) / (repeating + TINY))

    def shortened(self, layers: Layers) -> Layers:
        """Halves each layer's period while that is better."""
        for index in range(len(layers)):
            while layers[index].period > 1:
                shorter = _with(layers, index, replace(layers[index], period=layers[index].period // 2))
                if self.cost(shorter) > self.cost(layers):
                    break
                layers = shorter
        return layers

    def improved(self, layers: Layers, offers: Layers) -> Layers:
        """Takes the best change of one layer while any helps, and mends single bars in between."""
        for _ in range(MOST_STEPS):
            layers = self._mended(layers)
            best = min(_neighbours(layers, offers), key=self.cost)
            if self.cost(best) > self.cost(layers) - 1e-3:
                break
            layers = best
        return layers

    def _mended(self, layers: Layers) -> Layers:
        """Switches a layer in those bars where its loop is plainly missing or plainly there."""
        cost = self.cost(layers)
        for index, bar in self._suspect_bars(layers):
            plays = layers[index].plays.copy()
            plays[bar] ^= True
            changed = _with(layers, index, replace(layers[index], plays=plays))
            if (new_cost := self.cost(changed)) < cost:
                layers, cost = changed, new_cost
        return layers

    def _suspect_bars(self, layers: Layers) -> list[tuple[int, int]]:
        """Layers and bars, worst first, where the residual holds much of a loop, with either sign."""
        projection, unmix = self.residual_projection(layers), pseudo_inverse(self._design(layers), 1e-3)
        left_in_loops = projection @ self.products @ unmix.T / np.maximum(np.diag(projection), 0.1)[:, None]
        loop_energies = np.einsum("ij,ij->i", unmix @ self.products, unmix) + TINY
        bars, misfits = np.arange(len(projection)), []
        for layer, columns in zip(layers, columns_of(layers), strict=True):
            places = columns[bars % layer.period]
            excess = left_in_loops[bars, places] / loop_energies[places]
            misfits.append(np.where(layer.plays, -excess, excess))
        flat = np.concatenate(misfits)
        worst = np.argsort(-flat, kind="stable")[:MOST_SUSPECTS]
        return [divmod(int(index), len(bars)) for index in worst if flat[index] > SUSPECT_SHARE]


def _played_once(projection: Doubles, left: Doubles) -> Doubles:
    """Each bar's energy that is in no other bar, fitted to the products of what the layers leave."""
    return np.linalg.solve(projection**2 + 1e-6 * np.eye(len(left)), np.diag(left)).astype(np.float64)


def _with(layers: Layers, index: int, *new: Layer) -> Layers:
    return (*layers[:index], *new, *layers[index + 1 :])


def _neighbours(layers: Layers, offers: Layers) -> Iterator[Layers]:
    for offer in offers:
        yield (*layers, offer)
    for index, layer in enumerate(layers):
        yield _with(layers, index)
        for period in {layer.period // 2, layer.period * 2}.intersection(PERIODS):
            yield _with(layers, index, replace(layer, period=period))
    for (first, one), (second, other) in combinations(enumerate(layers), 2):
        longer = max(one.period, other.period)
        for period in {longer, 2 * longer}.intersection(PERIODS):
            yield _with(_with(layers, second), first, Layer(one.plays | other.plays, period))
