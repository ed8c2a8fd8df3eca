"""Gradient descent on the error of the estimate, in decibels for each example."""

from collections.abc import Sequence

import numpy as np
from dsp.remove.cancel.network import LAYERS_WITH_MEANS, SHARED_CHANNELS, STRIDES
from numpy.random import Generator

from dsp.remove.cancel import network
from dsp.remove.cancel.evidence import FITTED, rival_count
from dsp.remove.cancel.scales import Scale, cells_of
from dsp.remove.cancel.spectra import Plane
from dsp.work import QUIET
from tests.bench.training.examples import FEATURE_STEP, REST_POWER, Example

Weights = dict[str, Plane]

WIDTH = 32
CROPS_PER_STEP = 4
LEARNING_RATE = 4e-3
DECAY = 0.08
# Errors under this share of the rest's power no longer count.
GOOD_ENOUGH = 10**-4.2
# Energy says little about hats and air, so the error with its highs lifted counts this much besides.
TREBLE_SHARE = 0.2


def initial(features: int, scale: Scale, random: Generator) -> Weights:
    def noise(rows: int, columns: int, gain: float) -> Plane:
        return random.standard_normal((rows, columns), np.float32) * gain / columns**0.5

    weights = {"first": noise(WIDTH, features, 1), "last": noise(2 + 2 * rival_count(scale), WIDTH + 1, 0.01)}
    for layer in range(len(STRIDES)):
        weights[f"layer{layer}"] = noise(WIDTH, WIDTH + 1 + 4 * SHARED_CHANNELS, 0.7)
    for layer in LAYERS_WITH_MEANS:
        weights |= {f"grain{layer}": noise(WIDTH, WIDTH, 0.1), f"band{layer}": noise(WIDTH, 2 * WIDTH, 0.1)}
    return weights


def backward(weights: Weights, features: Plane, trace: list[Plane], slope: Plane) -> Weights:
    """The gradient of each weight, from the `slope` of the loss at the outputs."""
    _, grains, cells = features.shape
    width = len(weights["first"])

    def products(change: Plane, inputs: Plane) -> Plane:
        return (change @ inputs.swapaxes(1, 2)).sum(axis=0)

    slope = slope.reshape(-1, grains, cells).swapaxes(0, 1)
    gradients = {"last": products(slope, trace[-1])}
    state = weights["last"][:, :width].T.copy() @ slope
    for layer in reversed(range(len(STRIDES))):
        inputs = trace[layer]
        change = state * (trace[layer + 1][:, :width] > inputs[:, :width])
        gradients[f"layer{layer}"] = products(change, inputs)
        back = weights[f"layer{layer}"].T.copy() @ change
        state += back[:, :width]
        for channels, here, there in network.neighbours(layer):
            state[:, :SHARED_CHANNELS][there] += back[:, channels][here]
        if layer in LAYERS_WITH_MEANS:
            by_grain, by_band = network.means(inputs[:, :width])
            of_grain, of_band = network.means(change)
            gradients[f"grain{layer}"] = cells * of_grain.T @ by_grain
            gradients[f"band{layer}"] = grains * of_band[:width] @ by_band.T
            band, overall = np.split(weights[f"band{layer}"].T @ of_band[:width], 2)
            state += (of_grain @ weights[f"grain{layer}"])[:, :, None]
            state += band + overall.mean(axis=1, keepdims=True)
    gradients["first"] = products(state, features.swapaxes(0, 1))
    return gradients


class Soap:
    """Adam in the eigenbasis of each matrix's gradients (SOAP), which needs far fewer steps."""

    def __init__(self, weight: Plane) -> None:
        self._weight, self._steps = weight, 0
        self._mean, self._square = np.zeros(weight.shape), np.zeros(weight.shape)
        self._spreads = [np.zeros((size, size)) for size in weight.shape]
        self._bases = [np.eye(size) for size in weight.shape]

    def step(self, gradient: Plane, rate: float) -> None:
        self._steps += 1
        for spread, side in zip(self._spreads, (gradient, gradient.T), strict=True):
            spread += 0.01 * (side @ side.T - spread)
        if self._steps % 40 == 2:
            bases = [np.linalg.eigh(spread)[1] for spread in self._spreads]
            left, right = ((new.T @ old) ** 2 for new, old in zip(bases, self._bases, strict=True))
            self._square, self._bases = left @ self._square @ right.T, bases
        left, right = self._bases
        self._mean += 0.05 * (gradient - self._mean)
        self._square += 0.01 * ((left.T @ gradient @ right) ** 2 - self._square)
        size = np.sqrt(self._square / (1 - 0.99**self._steps)) + 1e-9
        self._weight -= rate * (left @ (left.T @ self._mean @ right / size) @ right.T + DECAY * self._weight)


def _errors(weights: Weights, features: Plane, moves: Plane, trace: list[Plane] | None) -> tuple[Plane, ...]:
    """The error in each cell's bin, shape (2, 2, cells), the step that the network takes, and its gates."""
    raw = network.outputs(weights, features, trace)
    gates = network.gates(raw)
    step = np.einsum("rcn,rpcn->pcn", raw[2:].reshape(-1, *gates.shape), moves[1:])
    step -= moves[1 + FITTED]
    return gates * step + moves[1 + FITTED] - moves[0], step, gates


def _unpacked(example: Example, grains: slice) -> tuple[Plane, Plane]:
    moves = example.moves[..., grains, :].astype(np.float32)
    return example.features[:, grains] * np.float32(FEATURE_STEP), moves.reshape(*moves.shape[:3], -1)


def error_shares(weights: Weights, example: Example, scale: Scale) -> tuple[float, float]:
    """The error before and after this pass, as shares of the rest's power."""
    features, moves = _unpacked(example, slice(None))
    rest = REST_POWER * scale.size * features.shape[1]
    before, after = moves[0], _errors(weights, features, moves, None)[0]
    return np.square(before).sum() / rest + GOOD_ENOUGH, np.square(after).sum() / rest + GOOD_ENOUGH


def train(weights: Weights, examples: Sequence[Example], scale: Scale, steps: int, random: Generator) -> None:
    """Improves `weights` in place."""
    optimisers = {name: Soap(weight) for name, weight in weights.items()}
    crop = scale.grains * 3 // 7
    cells = cells_of(scale, scale.size // 2 + 1)
    lift = np.tile(np.minimum(cells.heights * 8, 1) ** 2, crop)
    emphases = np.stack([np.ones_like(lift), lift]).astype(np.float32) / (REST_POWER * scale.size * crop)
    floors = GOOD_ENOUGH * np.array([1, 0.1])
    usual: dict[int, np.ndarray] = {}

    def gradients_of(draw: tuple[int, int]) -> Weights:
        number, first = draw
        example = examples[number]
        features, moves = _unpacked(example, slice(first, first + crop))
        trace: list[Plane] = []
        error, step, gates = _errors(weights, features, moves, trace)
        sizes = emphases @ np.square(error).sum(axis=(0, 1))
        # The slope of the logarithm of the example's error, of which this crop is the freshest sample.
        usual[number] = 0.7 * usual.get(number, sizes) + 0.3 * sizes
        error *= ([1, TREBLE_SHARE] / (usual[number] + floors)).astype(np.float32) @ emphases
        of_shares = np.einsum("pcn,rpcn->rcn", error * gates, moves[1:]).reshape(-1, error.shape[2])
        of_gates = (error * step).sum(axis=0) * 2 * gates * (1 - gates)
        return backward(weights, features, trace, np.concatenate([of_gates, of_shares]))

    usual_size = np.inf
    for done in range(steps):
        total = {name: np.zeros_like(weight) for name, weight in weights.items()}
        numbers = random.choice(len(examples), CROPS_PER_STEP, replace=False).tolist()
        firsts = random.integers(examples[0].features.shape[1] - crop + 1, size=CROPS_PER_STEP).tolist()
        for gradients in QUIET.each(gradients_of, list(zip(numbers, firsts, strict=True))):
            size = float(np.sqrt(sum(np.vdot(each, each) for each in gradients.values()))) + 1e-9
            trust = min(1.0, 3 * usual_size / size)
            usual_size = size if np.isinf(usual_size) else 0.99 * usual_size + 0.01 * trust * size
            for name, gradient in gradients.items():
                total[name] += trust * gradient
        rate = LEARNING_RATE * min((done + 1) / 50, 1, 1.4 * (1 - done / steps))
        for name, optimiser in optimisers.items():
            optimiser.step(total[name], rate)
