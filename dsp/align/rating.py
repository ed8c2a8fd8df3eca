"""An occurrence's match: the share of the loop's amplitude that removing it will take out.

So 0.5 is 6 dB, 0.75 is 12 dB and 0.9 is 20 dB. It is a logistic regression, fitted to what auto achieves.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from dsp.align.features import Analyser
from dsp.core.arrays import TINY, Doubles, Floats, Spectra
from dsp.core.filterbanks import band_sums
from dsp.core.power import power

DEEPEST = 1e-4  # Shares of the loop's energy count down to this.


class MatchClues(NamedTuple):
    """The first four are decimal logarithms of shares of the loop's energy.

    They are what subtracting its waveform leaves, what subtracting its magnitudes leaves, what the song
    lacks of it, and what the song has in all. `pattern` is the correlation of the two spectrograms, each
    without its mean spectrum, which tells a loop from any noise of its colour. `unrelated` is near 1 only
    where that and the `coherence` of the phases are both near 0, and `incoherence` is the logarithm of what
    the latter lacks. `similarity` is `LagFit`'s.
    """

    uncancelled: float
    unmasked: float
    lacking: float
    covered: float
    pattern: float
    unrelated: float
    coherence: float
    incoherence: float
    similarity: float


# From `python -m training.constants.match`.
BIAS = 0.28
WEIGHTS = MatchClues(
    uncancelled=-1.02,
    unmasked=-0.2,
    lacking=-0.29,
    covered=0.06,
    pattern=0.51,
    unrelated=-4.79,
    coherence=-0.51,
    incoherence=-1.1,
    similarity=-0.48,
)


def match_from(clues: MatchClues) -> float:
    return round(float(special.expit(BIAS + np.dot(WEIGHTS, clues))), 3)


def decibels_of(matches: Doubles) -> Doubles:
    """How far down the matches say that the loop will be."""
    return np.asarray(-20 * np.log10(1 - matches + DEEPEST), np.float64)


def match_clues(
    mix: Spectra, loop: Spectra, coherence: float, similarity: float, analyser: Analyser
) -> MatchClues:
    """From the same grains of both, where `loop` is in time and at the level that it has in `mix`."""
    heard, own, left = (band_sums(power(each), analyser.edges) for each in (mix, loop, mix - loop))
    excess, total = np.sqrt(heard) - np.sqrt(own), float(own.sum()) + TINY

    def share(energies: Floats) -> float:
        return float(np.log10(energies.sum() / total + DEEPEST))

    pattern = _pattern(heard, own)
    return MatchClues(
        uncancelled=share(np.minimum(own, left)),
        unmasked=share(np.minimum(own, excess**2)),
        lacking=share(np.minimum(excess, 0) ** 2),
        covered=min(share(heard), 2),
        pattern=pattern,
        unrelated=float(np.exp(-6 * max(pattern, coherence, 0))),
        coherence=coherence,
        incoherence=float(np.log10(1 - coherence + 1e-3)),
        similarity=similarity,
    )


def _pattern(heard: Floats, own: Floats) -> float:
    """Bands count by how far the loop rules them."""
    weights = np.minimum(own.sum(axis=0) / (heard.sum(axis=0) + TINY), 1)
    one, other = (weights * (each - each.mean(axis=0)) for each in (heard**0.25, own**0.25))
    return float(np.vdot(one, other) / (np.linalg.norm(one) * np.linalg.norm(other) + TINY))
