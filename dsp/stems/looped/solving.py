"""Solving for all loops at once, in the grains at one place in every bar.

Each bin is a small weighted least-squares problem. The weights are learned with it (by expectation and
maximisation): a bar in which something else covers the bin counts little, and so does a loop that is silent
there. This also settles what plain least squares leaves open.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dsp.core.stft import Spectra
from dsp.stems.arrays import TINY, Floats, Indices, blurred
from dsp.stems.looped.layout import Layout, design_of

ROUNDS = 5
# First bin and width of the tiles whose bins share their weights. Wider is faster, but blind to partials.
ZONES = ((0, 1), (96, 4), (320, 16))
# No bar counts as cleaner than this share of the loops' power, and one that is has nothing more to learn.
CLEANEST = 1e-5
# How far a loop's own level in one grain is expected to stray from that of the others, as a variance.
OWN_LEVEL_SPREAD = 0.01
# The share of a loop's power that the residual may hold and still be taken for the loop's own unsteadiness.
UNSTEADY = 0.02


def solve_layers(heard: Spectra, layout: Layout) -> Iterator[Spectra]:
    """Each layer's share of `heard`, which is (grains, bins, bars, channels)."""
    design = design_of(layout.layers).astype(np.float32)
    loops, gains, noise = _fit(heard, design, layout.gains.astype(np.float32))
    edges = np.cumsum([0, *(layer.period for layer in layout.layers)])
    layers = [_mixed(design[:, low:high], loops[:, :, low:high]) for low, high in pairwise(edges)]
    levels = _own_levels(heard, layers, gains, noise)
    left = heard.copy()
    for layer, level in zip(layers, levels, strict=True):
        layer *= level[:, None, :, None]
        left -= layer
    powers = [UNSTEADY * _smooth_power(layer) for layer in layers]
    total = np.maximum(sum(powers), blurred(_smooth_power(left), 1)) + TINY
    for layer, power in zip(layers, powers, strict=True):
        yield layer + left * (power / total)[..., None]


def _fit(heard: Spectra, design: Floats, bar_gains: Floats) -> tuple[Spectra, Floats, Floats]:
    """The loops, the level (grains, bars) of all together, and the power (grains, bins, bars) of the rest."""
    gains = np.tile(bar_gains, (len(heard), 1))
    scaled = design * bar_gains[:, None]
    loops = _mixed(np.linalg.solve(scaled.T @ scaled + 1e-4 * np.eye(design.shape[1]), scaled.T), heard)
    model = _mixed(design, loops)
    left = heard - model * gains[:, None, :, None]
    floor = CLEANEST * _smooth_power(heard).mean(axis=2, keepdims=True) + TINY
    noise, spread = _smooth_power(left) + floor, _smooth_power(loops) + floor
    if noise.sum() < 4 * floor.sum() * len(design):
        return loops, gains, noise
    for _ in range(ROUNDS):
        weights = gains[:, None] ** 2 / noise
        loops, loop_doubt, doubt = _weighted_fit(heard / gains[:, None, :, None], design, weights, spread)
        model = _mixed(design, loops)
        gains = _shared_gains(heard, model, gains, noise, np.minimum(doubt * weights, 0.95))
        left = heard - model * gains[:, None, :, None]
        noise = _smooth_power(left) + doubt * gains[:, None] ** 2 + floor
        spread = _smooth_power(loops) + loop_doubt + floor
    return loops, gains, noise


def _weighted_fit(
    heard: Spectra, design: Floats, weights: Floats, spread: Floats
) -> tuple[Spectra, Floats, Floats]:
    """The loops, and the variances of their errors and of the errors of their sum in each bar."""
    bins = heard.shape[1]
    ends = [*(first for first, _ in ZONES[1:]), bins]
    tiles = np.concatenate(
        [np.arange(first, min(end, bins), wide) for (first, wide), end in zip(ZONES, ends, strict=True)]
    )
    widths = np.diff(tiles, append=bins)
    sizes = widths[:, None].astype(np.float32)
    weights = np.divide(sizes, np.add.reduceat(1 / weights, tiles, axis=1), dtype=np.float32)
    spread = np.divide(np.add.reduceat(spread, tiles, axis=1), sizes, dtype=np.float32)
    unmix = np.zeros((*weights.shape[:2], *design.T.shape), np.float32)
    loop_doubt, doubt = np.zeros_like(spread), np.zeros_like(weights)
    for columns in _independent_sets(design):
        part = design[:, columns].astype(np.float64)
        pairs = (part[:, :, None] * part[:, None, :]).reshape(len(part), -1)
        normal = (weights @ pairs).reshape(*weights.shape[:2], len(columns), len(columns))
        diagonal = np.arange(len(columns))
        normal[..., diagonal, diagonal] += 1 / spread[..., columns]
        errors = np.linalg.inv(normal)
        unmix[:, :, columns] = (errors.reshape(-1, len(columns)) @ part.T).reshape(*errors.shape[:3], -1)
        loop_doubt[..., columns] = errors[..., diagonal, diagonal]
        doubt += errors.reshape(*weights.shape[:2], -1) @ pairs.T
    unmix *= weights[:, :, None]
    loops = np.empty((*heard.shape[:2], design.shape[1], heard.shape[3]), np.complex64)
    for width in np.unique(widths):
        chosen = np.flatnonzero(widths == width)
        places = tiles[chosen, None] + np.arange(width)
        loops[:, places] = _mixed(unmix[:, chosen, None], heard[:, places])
    return loops, np.repeat(loop_doubt, widths, axis=1), np.repeat(np.maximum(doubt, 0), widths, axis=1)


def _independent_sets(design: Floats) -> list[Indices]:
    """The bars of loops that meet in some bar of the song, directly or through others."""
    meet = (design.T @ design + np.eye(design.shape[1])) > 0
    for _ in range(6):
        meet = meet @ meet
    return [np.flatnonzero(row) for row in np.unique(meet, axis=0)]


def _shared_gains(heard: Spectra, model: Spectra, gains: Floats, noise: Floats, leverage: Floats) -> Floats:
    """One step for the level of each grain, against what the other bars predict for it."""
    left = heard - model * gains[:, None, :, None]
    predicted = model - left * (leverage / (1 - leverage) / gains[:, None])[..., None]
    pull = (_real_products(predicted, left) / noise).sum(axis=1)
    stiffness = (_real_products(predicted, predicted) * (1 - leverage) / noise).sum(axis=1)
    moved: Floats = np.clip(gains + 0.8 * pull / (stiffness + 200), 0.05, 4)
    return moved


def _own_levels(heard: Spectra, layers: list[Spectra], gains: Floats, noise: Floats) -> Floats:
    """(layers, grains, bars): lets one layer fade, duck or break off inside a bar."""
    scale = (1 / np.sqrt(noise))[..., None]

    def flat(spectra: Spectra) -> Floats:
        return (
            np.ascontiguousarray((spectra * scale).swapaxes(1, 2)).reshape(*gains.shape, -1).view(np.float32)
        )

    basis = np.stack([flat(layer) for layer in layers], axis=2)
    normal = (basis @ basis.swapaxes(2, 3)).astype(np.float64)
    pull = basis @ flat(heard)[..., None] - (normal * gains[..., None, None]).sum(axis=3, keepdims=True)
    steps = np.linalg.solve(normal + np.eye(len(layers)) / OWN_LEVEL_SPREAD, pull)[..., 0]
    levels: Floats = np.maximum(gains + np.moveaxis(steps, 2, 0), 0).astype(np.float32)
    return levels


def _mixed(matrix: Floats, spectra: Spectra) -> Spectra:
    """A real matrix times the last two axes."""
    mixed: Floats = matrix.astype(np.float32, copy=False) @ np.ascontiguousarray(spectra).view(np.float32)
    return mixed.view(np.complex64)


def _real_products(one: Spectra, other: Spectra) -> Floats:
    products: Floats = np.einsum("...c,...c->...", one.view(np.float32), other.view(np.float32))
    return products


def _smooth_power(spectra: Spectra) -> Floats:
    return blurred(_real_products(spectra, spectra), 1)
