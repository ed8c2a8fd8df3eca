"""Running the network that `training.solos` makes."""

from typing import NamedTuple

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.network import shipped_network
from dsp.solos.descriptors import ROWS_PER_STEP
from dsp.solos.features import SoloFeatures
from dsp.values import Span
from dsp.work import Work, blocks

NETWORK = "solos"
# It hears fewer than `MARGIN` steps to each side, so blocks leave no seam.
STEPS_PER_BLOCK, MARGIN = 256, 20


class Odds(NamedTuple):
    """For each step, the log odds that a soloist is in front, and that such a soloist is a voice."""

    solo: Floats
    voice: Floats


def log_odds(features: SoloFeatures, work: Work) -> Odds:
    descriptors = features.averaged()

    def heard(block: Span) -> Floats:
        start, end = max(block.start - MARGIN, 0), block.end + MARGIN
        found = shipped_network(NETWORK).run(
            spectrogram=features.spectrogram[None, start * ROWS_PER_STEP : end * ROWS_PER_STEP],
            descriptors=descriptors[None, start:end],
        )
        return found["log_odds"][0, block.start - start : block.end - start]

    return Odds(*np.concatenate(list(work.each(heard, blocks(0, len(descriptors), STEPS_PER_BLOCK)))).T)
