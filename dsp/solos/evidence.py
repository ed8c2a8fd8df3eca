"""The log odds that a soloist is in front, at each moment: a small network over the descriptors."""

from typing import NamedTuple

import numpy as np

from dsp.solos.listening import Hearing
from dsp.solos.peaks import Floats
from resources.weights import load_weights

WEIGHTS = "solos"
# In moments: about the paper's 50 frames, and about a bar.
SHORT, LONG = 3, 13


class Network(NamedTuple):
    first: Floats
    first_bias: Floats
    second: Floats
    second_bias: Floats

    def log_odds(self, hearing: Hearing) -> Floats:
        odds: Floats = (
            np.tanh(inputs(hearing) @ self.first + self.first_bias) @ self.second + self.second_bias
        )
        return odds


def inputs(hearing: Hearing) -> Floats:
    return np.hstack([hearing.averaged(SHORT), hearing.averaged(LONG)])


def trained() -> Network:
    return Network(**load_weights(WEIGHTS))
