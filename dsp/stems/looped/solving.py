"""Solving for all loops at once, in the grains at one place in every bar.

Each bin is a small weighted least-squares problem with a Gaussian prior on the loops. The variances of the
noise and of the prior are learned with it, by expectation-maximisation (EM): a bar in which something else
covers the bin counts little, and so does a loop that is silent there. This also settles what plain least
squares leaves open.
"""

from collections.abc import Iterator

import numpy as np

from dsp.core.arrays import TINY, Floats, Indices, Spectra
from dsp.core.power import smooth3
from dsp.stems.looped.bar_spectra import mixed
from dsp.stems.looped.layout import Layout, columns_of, design_of, pseudo_inverse

# More rounds cancel a little deeper, and are most of the time that a song of loops takes.
ROUNDS = 5
# First bin and width of the tiles whose bins share their weights. Wider is faster, but blind to partials.
ZONES = ((0, 1), (96, 4), (320, 16))
# No bar counts as cleaner than this share of the loops' power, and one that is has nothing more to learn.
NOISE_FLOOR = 1e-5
# How far a loop's own level in one grain is expected to stray from that of the others.
OWN_LEVEL_VARIANCE = 0.01
# The share of a loop's power that the residual may hold and still be taken for the loop's own unsteadiness.
UNSTEADY = 0.02
GAIN_STEP, GAIN_DAMPING = 0.8, 200  # Bolder steps follow a compressor sooner, and noise in quiet grains too.


def solve_layers(observed: Spectra, layout: Layout) -> Iterator[Spectra]:
    """Each layer's share of `observed`, which is (grains, bins, bars, channels)."""
    design = design_of(layout.layers).astype(np.float32)
    loops, gains, noise = _fit(observed, design, layout.gains.astype(np.float32))
    layers = [mixed(design[:, columns], loops[:, :, columns]) for columns in columns_of(layout.layers)]
    levels = _own_levels(observed, layers, gains, noise)
    residual = observed.copy()
    for layer, level in zip(layers, levels, strict=True):
        layer *= level[:, None, :, None]
        residual -= layer
    powers = [UNSTEADY * _smooth_power(layer) for layer in layers]
    total = np.maximum(sum(powers), smooth3(_smooth_power(residual), 1, centre=2)) + TINY
    for layer, power in zip(layers, powers, strict=True):
        yield layer + residual * (power / total)[..., None]


def _fit(observed: Spectra, design: Floats, bar_gains: Floats) -> tuple[Spectra, Floats, Floats]:
    """The loops, the level (grains, bars) of all together, and the power (grains, bins, bars) of the rest."""
    gains = np.tile(bar_gains, (len(observed), 1))
    loops = mixed(pseudo_inverse(design * bar_gains[:, None], 1e-4), observed)
    model = mixed(design, loops)
    residual = observed - model * gains[:, None, :, None]
    floor = NOISE_FLOOR * _smooth_power(observed).mean(axis=2, keepdims=True) + TINY
    noise, prior = _smooth_power(residual) + floor, _smooth_power(loops) + floor
    if noise.sum() < 4 * floor.sum() * len(design):
        return loops, gains, noise
    for _ in range(ROUNDS):
        weights = gains[:, None] ** 2 / noise
        levelled = observed / gains[:, None, :, None]
        loops, loop_variance, variance = _weighted_fit(levelled, design, weights, prior)
        model = mixed(design, loops)
        gains = _shared_gains(observed, model, gains, noise, np.minimum(variance * weights, 0.95))
        residual = observed - model * gains[:, None, :, None]
        noise = _smooth_power(residual) + variance * gains[:, None] ** 2 + floor
        prior = _smooth_power(loops) + loop_variance + floor
    return loops, gains, noise


def _weighted_fit(
    observed: Spectra, design: Floats, weights: Floats, prior: Floats
) -> tuple[Spectra, Floats, Floats]:
    """The loops, and the variances of their errors and of the errors of their sum in each bar."""
    bins = observed.shape[1]
    ends = [*(first for first, _ in ZONES[1:]), bins]
    tiles = np.concatenate(
        [np.arange(first, min(end, bins), wide) for (first, wide), end in zip(ZONES, ends, strict=True)]
    )
    widths = np.diff(tiles, append=bins)
    sizes = widths[:, None].astype(np.float32)
    weights = np.divide(sizes, np.add.reduceat(1 / weights, tiles, axis=1), dtype=np.float32)
    prior = np.divide(np.add.reduceat(prior, tiles, axis=1), sizes, dtype=np.float32)
    unmix = np.zeros((*weights.shape[:2], *design.T.shape), np.float32)
    loop_variance, variance = np.zeros_like(prior), np.zeros_like(weights)
    for columns in _independent_sets(design):
        part = design[:, columns].astype(np.float64)
        pairs = (part[:, :, None] * part[:, None, :]).reshape(len(part), -1)
        normal = (weights @ pairs).reshape(*weights.shape[:2], len(columns), len(columns))
        diagonal = np.arange(len(columns))
        normal[..., diagonal, diagonal] += 1 / prior[..., columns]
        covariance = np.linalg.inv(normal)
        solved = covariance.reshape(-1, len(columns)) @ part.T
        unmix[:, :, columns] = solved.reshape(*covariance.shape[:3], -1)
        loop_variance[..., columns] = covariance[..., diagonal, diagonal]
        variance += covariance.reshape(*weights.shape[:2], -1) @ pairs.T
    unmix *= weights[:, :, None]
    loops = np.empty((*observed.shape[:2], design.shape[1], observed.shape[3]), np.complex64)
    for width in np.unique(widths):
        chosen = np.flatnonzero(widths == width)
        places = tiles[chosen, None] + np.arange(width)
        loops[:, places] = mixed(unmix[:, chosen, None], observed[:, places])
    return loops, np.repeat(loop_variance, widths, axis=1), np.repeat(np.maximum(variance, 0), widths, axis=1)


def _independent_sets(design: Floats) -> list[Indices]:
    """The bars of loops that meet in some bar of the song, directly or through others."""
    meet = (design.T @ design + np.eye(design.shape[1])) > 0
    for _ in range(6):
        meet = meet @ meet
    return [np.flatnonzero(row) for row in np.unique(meet, axis=0)]


def _shared_gains(
    observed: Spectra, model: Spectra, gains: Floats, noise: Floats, leverage: Floats
) -> Floats:
    """One damped Newton step for the level of each grain, against its leave-one-out prediction."""
    residual = observed - model * gains[:, None, :, None]
    predicted = model - residual * (leverage / (1 - leverage) / gains[:, None])[..., None]
    gradient = -(_real_products(predicted, residual) / noise).sum(axis=1)
    hessian = (_real_products(predicted, predicted) * (1 - leverage) / noise).sum(axis=1)
    moved: Floats = np.clip(gains - GAIN_STEP * gradient / (hessian + GAIN_DAMPING), 0.05, 4)
    return moved


def _own_levels(observed: Spectra, layers: list[Spectra], gains: Floats, noise: Floats) -> Floats:
    """(layers, grains, bars): lets one layer fade, duck or break off inside a bar."""
    scale = (1 / np.sqrt(noise))[..., None]

    def flat(spectra: Spectra) -> Floats:
        by_bar = np.ascontiguousarray((spectra * scale).swapaxes(1, 2))
        return by_bar.reshape(*gains.shape, -1).view(np.float32)

    basis = np.stack([flat(layer) for layer in layers], axis=2)
    normal = (basis @ basis.swapaxes(2, 3)).astype(np.float64)
    expected = (normal * gains[..., None, None]).sum(axis=3, keepdims=True)
    correlations = basis @ flat(observed)[..., None] - expected
    steps = np.linalg.solve(normal + np.eye(len(layers)) / OWN_LEVEL_VARIANCE, correlations)[..., 0]
    levels: Floats = np.maximum(gains + np.moveaxis(steps, 2, 0), 0).astype(np.float32)
    return levels


def _real_products(one: Spectra, other: Spectra) -> Floats:
    products: Floats = np.einsum("...c,...c->...", one.view(np.float32), other.view(np.float32))
    return products


def _smooth_power(spectra: Spectra) -> Floats:
    return smooth3(_real_products(spectra, spectra), 1, centre=2)
