"""The log odds that a soloist is in front, at each step: a small network that `training.solos` makes."""

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.network import shipped_network
from dsp.solos.features import SoloFeatures

NETWORK = "solos"
# The network sees moving means over so many steps: about the paper's 50 frames, and about a bar.
SHORT, LONG = 3, 13


def inputs(features: SoloFeatures) -> Floats:
    return np.hstack([features.averaged(SHORT), features.averaged(LONG)])


def log_odds(features: SoloFeatures) -> Floats:
    return shipped_network(NETWORK).run(features=inputs(features))["log_odds"]
