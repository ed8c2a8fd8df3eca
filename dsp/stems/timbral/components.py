"""Factoring a spectrogram into components, each with one spectrum that comes and goes."""

from dataclasses import dataclass

import numpy as np

from dsp.stems.arrays import TINY, Floats
from dsp.values import Span
from dsp.work import Work, blocks

# More components mix fewer instruments each, but are harder to group.
COMPONENTS = 32
LEARNING_ROUNDS, FITTING_ROUNDS = 60, 25
MOST_GRAINS_LEARNED = 1400


@dataclass(frozen=True, eq=False)
class Components:
    """`levels` (grains, components) times `spectra` (components, 2 * bands) is near the magnitudes.

    A spectrum holds the middle's bands and then those of the sides.
    """

    levels: Floats
    spectra: Floats


def factor(table: Floats, work: Work) -> Components:
    """Factors of a `Bands.table`, by multiplicative steps on the Kullback-Leibler divergence."""
    magnitudes = np.sqrt(np.hstack([table[0], table[1]]))
    magnitudes /= magnitudes.mean() + TINY
    magnitudes += 1e-6
    chosen = np.linspace(0, len(magnitudes) - 1, min(len(magnitudes), MOST_GRAINS_LEARNED)).astype(int)
    spectra = _learn_spectra(magnitudes[chosen])

    def fit(grains: Span) -> Floats:
        heard = magnitudes[grains.start : grains.end]
        levels = np.repeat(heard.sum(axis=1, keepdims=True), len(spectra), axis=1)
        for _ in range(FITTING_ROUNDS):
            _step_levels(heard, levels, spectra)
        return levels

    return Components(np.vstack(list(work.each(fit, blocks(0, len(magnitudes), 256)))), spectra)


def _learn_spectra(heard: Floats) -> Floats:
    random = np.random.default_rng(0)
    spectra: Floats = random.uniform(0.2, 1, (COMPONENTS, heard.shape[1])).astype(np.float32) * heard.mean(
        axis=0
    )
    levels = random.uniform(0.2, 1, (len(heard), COMPONENTS)).astype(np.float32)
    for _ in range(LEARNING_ROUNDS):
        spectra /= spectra.sum(axis=1, keepdims=True)
        _step_levels(heard, levels, spectra)
        spectra *= levels.T @ (heard / (levels @ spectra)) / levels.sum(axis=0)[:, None]
        np.maximum(spectra, 1e-9, out=spectra)
    spectra /= spectra.sum(axis=1, keepdims=True)
    return spectra


def _step_levels(heard: Floats, levels: Floats, spectra: Floats) -> None:
    levels *= (heard / (levels @ spectra)) @ spectra.T
    np.maximum(levels, 1e-9, out=levels)
