"""The log odds that a soloist is in front, at each moment: a small network that `training.solos` makes."""

import numpy as np

from dsp.core.network import shipped_network
from dsp.solos.listening import Hearing
from dsp.solos.peaks import Floats

NETWORK = "solos"
# In moments: about the paper's 50 frames, and about a bar.
SHORT, LONG = 3, 13


def inputs(hearing: Hearing) -> Floats:
    return np.hstack([hearing.averaged(SHORT), hearing.averaged(LONG)])


def log_odds(hearing: Hearing) -> Floats:
    return shipped_network(NETWORK).run(features=inputs(hearing))["log_odds"]
