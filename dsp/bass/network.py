"""The bass model's network, in numpy. `tests.bench.bass_model` trains it.

Small convolutions see the shape of partials and drum hits. Between them, a path that takes each grain whole
follows the notes for about a second to either side.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from dsp.bass.features import Floats
from resources.weights import load_weights

Weights = Mapping[str, Floats]

WEIGHTS = "bass_model"
CONTEXT_STRIDES = (1, 2, 4, 8, 16)
EARLY_STRIDE, LATE_STRIDE = 1, 2
# Grains to either side that a grain's masks depend on.
REACH = EARLY_STRIDE + sum(CONTEXT_STRIDES) + LATE_STRIDE


def trained_weights() -> Weights:
    return load_weights(WEIGHTS)


def masks_for(features: Floats, weights: Weights) -> Floats:
    """Shape (4, grains, bands): the bass's share of the middle, of the sides and of the cancelled kick
    (which may be negative), and then the kick's share of the song.
    """
    grains, bands, _ = features.shape
    local = _relu(_times(features, weights["enter"]) + weights["enter_bias"])
    local += _relu(_convolve(local, weights["early"], EARLY_STRIDE) + weights["early_bias"])
    context = _times(local, weights["squeeze"]).reshape(grains, -1) @ weights["gather"]
    for stride in CONTEXT_STRIDES:
        seen = _with_neighbours(_standardised(context), stride)
        context += _relu(seen @ weights[f"context{stride}"] + weights[f"context{stride}_bias"])
    spread = (_standardised(context) @ weights["spread"]).reshape(grains, bands, -1)
    local = _relu(local + _times(spread, weights["widen"]))
    local += _relu(_convolve(local, weights["late"], LATE_STRIDE) + weights["late_bias"])
    local = _relu(_times(local, weights["last"]) + weights["last_bias"])
    masks: Floats = special.expit(_times(local, weights["leave"]) + weights["leave_bias"]).transpose(2, 0, 1)
    masks[2] = 2 * masks[2] - 1
    return masks


def _relu(values: Floats) -> Floats:
    return np.maximum(values, 0, out=values)


def _times(values: Floats, matrix: Floats) -> Floats:
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)


def _standardised(values: Floats) -> Floats:
    scaled: Floats = values / np.sqrt(np.mean(values**2, axis=-1, keepdims=True) + np.float32(1e-3))
    return scaled


def _with_neighbours(values: Floats, stride: int) -> Floats:
    padded = np.pad(values, ((stride, stride), (0, 0)))
    return np.concatenate([padded[: -2 * stride], values, padded[2 * stride :]], axis=1)


def _convolve(values: Floats, kernel: Floats, stride: int) -> Floats:
    """Three grains, `stride` apart, by three bands. The kernel's rows run over grain, band and input."""
    padded = np.pad(values, ((stride, stride), (1, 1), (0, 0)))
    bands = np.concatenate([padded[:, :-2], padded[:, 1:-1], padded[:, 2:]], axis=2)
    earlier, now, later = np.split(kernel, 3)
    total = _times(bands[stride:-stride], now)
    total += _times(bands[: -2 * stride], earlier)
    total += _times(bands[2 * stride :], later)
    return total
