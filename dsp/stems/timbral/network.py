"""The small trained networks that group and name parts. `tests.bench.stem_weights` trains them."""

from collections.abc import Mapping

import numpy as np

from dsp.stems.arrays import Floats
from resources.weights import load_weights

Weights = Mapping[str, Floats]


def trained(name: str) -> Weights:
    return load_weights(f"stems-{name}")


def chances(weights: Weights, features: Floats) -> Floats:
    """(examples, classes): the mean opinion of a few networks, whose weights are stacked."""
    values = np.clip((features - weights["centre"]) / weights["spread"], -5, 5)
    for layer in ("first", "second"):
        values = np.maximum(values @ weights[layer] + weights[f"{layer}_bias"], 0)
    scores = (values @ weights["last"] + weights["last_bias"]).mean(axis=0)
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
