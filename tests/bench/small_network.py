"""Fits the classifiers that `dsp.stems.timbral.network` runs."""

import numpy as np

from dsp.stems.arrays import Floats

LAYERS = ("first", "second", "last")
WIDTHS = (48, 24)
BATCH, RATE, DECAY = 256, 4e-3, 0.15


def train(
    features: Floats,
    targets: Floats,
    importance: Floats,
    *,
    networks: int = 4,
    steps: int = 2500,
    noise: float = 0.4,
) -> dict[str, Floats]:
    """AdamW on cross entropy. Examples are drawn by `importance`, and blurred by `noise` deviations."""
    random = np.random.default_rng(0)
    centre, spread = features.mean(axis=0), features.std(axis=0) + 0.01
    inputs, targets = np.clip((features - centre) / spread, -5, 5), targets.astype(np.float32)
    sizes = (features.shape[1], *WIDTHS, targets.shape[1])
    weights = {}
    for name, before, after in zip(LAYERS, sizes, sizes[1:], strict=False):
        weights[name] = random.normal(0, before**-0.5, (networks, before, after)).astype(np.float32)
        weights[f"{name}_bias"] = np.zeros((networks, 1, after), np.float32)
    means, squares = ({name: np.zeros_like(value) for name, value in weights.items()} for _ in range(2))
    drawn = random.choice(
        len(inputs), (steps, networks, BATCH), p=importance / importance.sum(dtype=np.float64)
    )
    blurs = noise * random.standard_normal((64 * BATCH, sizes[0]), np.float32)
    for step, rows in enumerate(drawn, 1):
        blurred = inputs[rows] + blurs[random.integers(63 * BATCH) :][:BATCH]
        rate = RATE * min(step / 100, 1) * (1 - step / steps)
        for name, slope in _slopes(weights, blurred, targets[rows]).items():
            means[name] += 0.1 * (slope - means[name])
            squares[name] += 0.01 * (slope**2 - squares[name])
            weights[name] -= rate * (means[name] / (np.sqrt(squares[name]) + 1e-7) + DECAY * weights[name])
    return {"centre": centre, "spread": spread, **weights}


def _slopes(weights: dict[str, Floats], inputs: Floats, targets: Floats) -> dict[str, Floats]:
    values = [inputs]
    for name in LAYERS:
        scores = values[-1] @ weights[name] + weights[f"{name}_bias"]
        values.append(np.maximum(scores, 0))
    odds = np.exp(scores - scores.max(axis=2, keepdims=True))
    error = (odds / odds.sum(axis=2, keepdims=True) - targets) / BATCH
    slopes = {}
    for name, before in zip(LAYERS[::-1], values[-2::-1], strict=True):
        slopes[name], slopes[f"{name}_bias"] = before.swapaxes(1, 2) @ error, error.sum(axis=1, keepdims=True)
        if name != LAYERS[0]:
            error = error @ weights[name].swapaxes(1, 2) * (before > 0)
    return slopes
