"""An occurrence's match: how much of the mark's sound is found in it, from 0 to 1.

`mix` and `loop` are band levels of the same grains. Bands that other sounds cover hardly count.
"""

import numpy as np

from dsp.align.features import DB_PER_NEPER, Analyser
from dsp.core.arrays import Floats

GAINS_DB = np.arange(-15, 7, 1.5, dtype=np.float32)  # A loop matches as well at any of these levels.
LOUDNESS_POWER = 0.6  # Stevens's law: loudness grows as this power of the magnitude.
MAGNITUDES_ONLY = 0.75  # The match of a loop that repeats in all but phase.


def match_of(mix: Floats, loop: Floats, coherence: float, analyser: Analyser) -> float:
    """How alike the two are in level and phase, less the share of the loop that is not there."""
    fits = level_fit(mix, loop, analyser, GAINS_DB)
    shape = MAGNITUDES_ONLY * float(fits.max())
    alike = max(coherence, shape + (1 - shape) * coherence**2)
    loudness = analyser.audibility(loop) * np.exp(LOUDNESS_POWER * (loop - loop.max()))
    missing = np.clip(((loop - mix) * DB_PER_NEPER + GAINS_DB[fits.argmax()] - 6) / 6, 0, 1)
    return round(alike * (1 - float(np.vdot(loudness, missing) / (loudness.sum() + 1e-9))), 3)


def level_fit(mix: Floats, loop: Floats, analyser: Analyser, gains_db: Floats) -> Floats:
    """At each gain: of the loop's bands that nothing covers, the share that is as loud in the mix."""
    audible = analyser.audibility(loop).ravel()
    excess = (mix - loop).ravel() * DB_PER_NEPER - gains_db[:, None]
    equal = np.exp(-0.5 * (excess / 2.5) ** 2) @ audible
    weak = np.clip(-excess / 3 - 1, 0, 1) @ audible
    return np.asarray(equal / (equal + 3 * weak + 0.1 * (audible.sum() - equal) + 1e-9))
