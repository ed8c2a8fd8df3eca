"""Fitting audio to another number of channels, and panning it. Channels are in WAV order."""

import math
from functools import cache

import numpy as np

from dsp.work import Audio

_LAYOUTS = {
    1: "M",
    2: "L R",
    3: "L R C",
    4: "L R BL BR",
    5: "L R C BL BR",
    6: "L R C LFE BL BR",
    7: "L R C LFE BC SL SR",
    8: "L R C LFE BL BR SL SR",
}
_HALF_POWER = math.sqrt(0.5)
# What each speaker gives the front pair when there is no place for it.
_FOLDED = {
    "M": (1.0, 1.0),
    "L": (1.0, 0.0),
    "R": (0.0, 1.0),
    "C": (_HALF_POWER, _HALF_POWER),
    "LFE": (0.0, 0.0),
    "BL": (_HALF_POWER, 0.0),
    "BR": (0.0, _HALF_POWER),
    "BC": (0.5, 0.5),
    "SL": (_HALF_POWER, 0.0),
    "SR": (0.0, _HALF_POWER),
}


def fit_channels(audio: Audio, channels: int) -> Audio:
    """Mono plays at full level on both sides. A fold-down is scaled so that it cannot raise the peak."""
    return audio if audio.shape[1] == channels else audio @ _matrix(audio.shape[1], channels)


def pan_gains(pan: float, channels: int) -> Audio:
    """A balance control: the near side keeps its level, so that centred stems add up to their song."""
    far_side = "R" if pan < 0 else "L"
    far_gain = math.sin((1 - abs(pan)) * math.pi / 2)
    return np.array([far_gain if name[-1] == far_side else 1 for name in _speakers(channels)], np.float32)


def _speakers(channels: int) -> list[str]:
    return _LAYOUTS[channels].split()


@cache
def _matrix(given: int, wanted: int) -> Audio:
    if wanted == 1:
        return np.asarray(_matrix(given, 2).mean(axis=1, keepdims=True), np.float32)
    matrix = np.zeros((given, wanted), np.float32)
    places = _speakers(wanted)
    for row, name in enumerate(_speakers(given)):
        if name in places:
            matrix[row, places.index(name)] = 1
        else:
            matrix[row, :2] = _FOLDED[name]
    matrix /= max(matrix.sum(axis=0).max(), 1)
    return matrix
