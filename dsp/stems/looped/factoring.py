"""Guessing layers from the products between cycles, by a non-negative tensor factorisation.

In each patch of time and frequency, two cycles' product is the energy of the layers that both hold. The
layers' energies differ from patch to patch while their levels in each cycle do not, which makes the factors
unique even where no layer plays alone. This is the symmetric PARAFAC model (INDSCAL), fitted one factor at a
time by hierarchical alternating least squares (HALS).
"""

import numpy as np

from dsp.core.arrays import TINY, Doubles, Flags, Floats

# More of either costs time, and the search mends what a rough guess gets wrong.
MOST_FACTORS, ROUNDS = 7, 25
# A further factor must remove this share of the misfit, and none is sought once this little is left.
LEAST_GAIN, LEAST_MISFIT = 0.06, 0.002
# Of a factor's highest level, and of its usual one. Lower hears more of a fade, and more of other layers.
LOUD_SHARE, PLAYING_SHARE = 0.25, 0.4


def level_guesses(products: Floats) -> list[Floats]:
    """Levels (factors, cycles) that explain the products: one guess for each number of factors."""
    cycles = products.shape[1]
    total = misfit = float(np.vdot(products, products))
    levels, energies = np.zeros((0, cycles), np.float32), np.zeros((0, len(products)), np.float32)
    guesses: list[Floats] = []
    while len(levels) < min(MOST_FACTORS, cycles - 2) and misfit > LEAST_MISFIT * total:
        residual = _residual(products, levels, energies)
        levels = np.vstack([levels, _strongest_factor(residual)])
        energies = np.pad(energies, ((0, 1), (0, 0)))
        for _ in range(ROUNDS):
            _fit_energies(products, levels, energies)
            _fit_levels(products, levels, energies)
        residual = _residual(products, levels, energies)
        before, misfit = misfit, float(np.vdot(residual, residual))
        if guesses and misfit > (1 - LEAST_GAIN) * before:
            break
        guesses.append(levels.copy())
    return guesses


def switches_and_gains(levels: Floats) -> tuple[Flags, Doubles]:
    """Whether each factor plays in each cycle, and the level that all share there, as under a compressor."""
    loud = levels > LOUD_SHARE * levels.max(axis=1, keepdims=True)
    usual = (levels * loud).sum(axis=1, keepdims=True) / (loud.sum(axis=1, keepdims=True) + TINY) + TINY
    plays = levels > PLAYING_SHARE * usual
    gains = np.ones(levels.shape[1])
    for _ in range(20):
        usual = ((levels * plays) @ gains / (plays @ gains**2 + TINY))[:, None] + TINY
        gains = ((levels * plays / usual).sum(axis=0) + 1e-3) / (plays.sum(axis=0) + 1e-3)
    return plays, gains


def _residual(products: Floats, levels: Floats, energies: Floats) -> Floats:
    cycles = products.shape[1]
    pairs = levels[:, :, None] * levels[:, None, :] * (1 - np.eye(cycles, dtype=np.float32))
    residual: Floats = products - (energies.T @ pairs.reshape(len(levels), cycles**2)).reshape(products.shape)
    return residual


def _strongest_factor(residual: Floats) -> Floats:
    """The best of a few factors, each grown from one of the patches that are worst explained."""
    excess = np.maximum(residual, 0)
    seeds = np.argsort(-np.einsum("pij,pij->p", excess, excess), kind="stable")[:8]
    levels = excess[seeds].sum(axis=2)
    flat = residual.reshape(len(residual), -1)
    for _ in range(4):
        levels /= np.linalg.norm(levels, axis=1, keepdims=True) + TINY
        energies = np.maximum((levels[:, :, None] * levels[:, None, :]).reshape(len(seeds), -1) @ flat.T, 0)
        pooled = (energies @ flat).reshape(len(seeds), *residual.shape[1:])
        levels = np.maximum(np.einsum("sij,sj->si", pooled, levels), 0)
    best: Floats = levels[np.square(energies).sum(axis=1).argmax()]
    best /= best.max() + TINY
    return best


def _fit_energies(products: Floats, levels: Floats, energies: Floats) -> None:
    overlaps = (levels @ levels.T) ** 2 - levels**2 @ (levels**2).T
    pairs = (levels[:, :, None] * levels[:, None, :]).reshape(len(levels), -1)
    found = pairs @ products.reshape(len(products), -1).T
    for factor in [*range(len(levels))] * 3:
        step = (found[factor] - overlaps[factor] @ energies) / (overlaps[factor, factor] + 1e-6)
        energies[factor] = np.maximum(energies[factor] + step, 0)


def _fit_levels(products: Floats, levels: Floats, energies: Floats) -> None:
    pooled = (energies @ products.reshape(len(products), -1)).reshape(len(levels), *products.shape[1:])
    overlaps = energies @ energies.T
    for factor in [*range(len(levels))] * 2:
        own = levels[factor]
        shared = (levels @ own)[:, None] - levels * own
        excess = pooled[factor] @ own - overlaps[factor] @ (levels * shared)
        # All cycles move at once, and each pair would overshoot with a whole step.
        own += 0.6 * excess / (overlaps[factor, factor] * (shared[factor] + 0.01 * (own @ own)) + 1e-9)
        # Levels peak near 1, but a factor with next to no energy would run away.
        np.clip(own, 0, 10, out=own)
    peaks = levels.max(axis=1, keepdims=True) + np.float32(TINY)
    levels /= peaks
    energies *= peaks**2
