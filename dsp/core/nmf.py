"""Non-negative matrix factorisation (NMF), by Lee and Seung's multiplicative updates.

Magnitudes (grains, bands) are approximated by activations (grains, components) times spectra (components,
bands), in the Kullback-Leibler divergence. The magnitudes must be positive.
"""

import numpy as np

from dsp.core.arrays import TINY, Floats
from dsp.values import Span
from dsp.work import Work, blocks

# More components mix fewer instruments each, but are harder to group.
COMPONENTS = 32
# More of each fits a little closer, and costs time in proportion.
LEARNING_ROUNDS, FITTING_ROUNDS, MOST_GRAINS_LEARNED = 60, 25, 1400

# A multiplicative update could never revive a zero.
FLOOR = 1e-9


def learn_spectra(magnitudes: Floats, components: int, rounds: int, seed: int = 0) -> Floats:
    """Spectra that each add up to 1."""
    random = np.random.default_rng(seed)
    spectra = random.uniform(0.2, 1, (components, magnitudes.shape[1])).astype(np.float32)
    spectra *= magnitudes.mean(axis=0)
    activations = random.uniform(0.2, 1, (len(magnitudes), components)).astype(np.float32)
    for _ in range(rounds):
        spectra /= spectra.sum(axis=1, keepdims=True)
        _update_activations(magnitudes, activations, spectra)
        spectra *= activations.T @ (magnitudes / (activations @ spectra)) / activations.sum(axis=0)[:, None]
        np.maximum(spectra, FLOOR, out=spectra)
    spectra /= spectra.sum(axis=1, keepdims=True)
    return spectra


def fit_activations(magnitudes: Floats, spectra: Floats, rounds: int) -> Floats:
    """For fixed `spectra` that each add up to 1. Grains are independent, so blocks can be fitted apart."""
    activations: Floats = np.repeat(magnitudes.sum(axis=1, keepdims=True), len(spectra), axis=1)
    for _ in range(rounds):
        _update_activations(magnitudes, activations, spectra)
    return activations


def _update_activations(magnitudes: Floats, activations: Floats, spectra: Floats) -> None:
    activations *= (magnitudes / (activations @ spectra)) @ spectra.T
    np.maximum(activations, FLOOR, out=activations)


def factor_spectrogram(magnitudes: Floats, work: Work) -> tuple[Floats, Floats]:
    """Activations (grains, components) and spectra (components, bands). The `magnitudes` are used up."""
    magnitudes /= magnitudes.mean() + TINY
    magnitudes += 1e-6
    chosen = np.linspace(0, len(magnitudes) - 1, min(len(magnitudes), MOST_GRAINS_LEARNED)).astype(int)
    spectra = learn_spectra(magnitudes[chosen], COMPONENTS, LEARNING_ROUNDS)

    def fit(grains: Span) -> Floats:
        return fit_activations(magnitudes[grains.start : grains.end], spectra, FITTING_ROUNDS)

    return np.vstack(list(work.each(fit, blocks(0, len(magnitudes), 256)))), spectra
