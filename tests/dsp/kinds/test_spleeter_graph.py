"""The polyphase graph against Spleeter's layers as published, on small random weights."""

import numpy as np
from scipy import special

from dsp.core.network import Network
from dsp.kinds.spleeter_graph import spleeter_model

DOWN, UP = (2, 3, 4, 4, 5, 5, 6), (5, 5, 4, 4, 3, 1)


def random_weights(random):
    weights = {}

    def add(layer, shape, outputs, normalised=""):
        weights[f"{layer}.weight"] = random.normal(0, 0.1, shape)
        weights[f"{layer}.bias"] = random.normal(0, 0.1, outputs)
        for part in ("weight", "bias", "running_mean", "running_var") if normalised else ():
            weights[f"{normalised}.{part}"] = random.uniform(0.5, 1, outputs)

    for level in range(1, 7):
        add(f"down{level}_conv.1", (DOWN[level], DOWN[level - 1], 5, 5), DOWN[level], f"down{level}_act.0")
        inputs = DOWN[7 - level] + (UP[level - 2] if level > 1 else 0)
        add(f"up{level}.0", (inputs, UP[level - 1], 5, 5), UP[level - 1], f"up{level}.3")
    add("up7.0", (2, 1, 4, 4), 2)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def published(weights, values):
    def of(name):
        return weights[name][:, None, None]

    def convolved(values, kernel, padding, stride=1, dilation=1):
        padded, reach = np.pad(values, ((0, 0), padding, padding)), dilation * (kernel.shape[2] - 1) + 1
        windows = np.lib.stride_tricks.sliding_window_view(padded, (reach, reach), (1, 2))
        return np.einsum("oiab,ihwab->ohw", kernel, windows[:, ::stride, ::stride, ::dilation, ::dilation])

    def normalised(values, layer):
        standard = (values - of(f"{layer}.running_mean")) / np.sqrt(of(f"{layer}.running_var") + 1e-3)
        return standard * of(f"{layer}.weight") + of(f"{layer}.bias")

    skips = []
    for level in range(1, 7):
        layer = f"down{level}_conv.1"
        skips.append(convolved(values, weights[f"{layer}.weight"], (1, 2), 2) + of(f"{layer}.bias"))
        values = normalised(skips[-1], f"down{level}_act.0")
        values = np.maximum(values, 0.2 * values)
    values = skips.pop()
    for level in range(1, 7):
        stuffed = np.kron(values, np.float32([[1, 0], [0, 0]]))
        kernel = weights[f"up{level}.0.weight"].swapaxes(0, 1)[..., ::-1, ::-1]
        values = np.maximum(convolved(stuffed, kernel, (3, 1)) + of(f"up{level}.0.bias"), 0)
        values = np.concatenate([*skips[-1:], normalised(values, f"up{level}.3")])
        del skips[-1:]
    return special.expit(convolved(values, weights["up7.0.weight"], (3, 3), dilation=2) + of("up7.0.bias"))


def test_the_graph_gives_what_the_published_layers_give():
    random = np.random.default_rng(0)
    voice, backing = random_weights(random), random_weights(random)
    magnitudes = 5 * random.random((2, 128, 1024), np.float32)
    found = Network(spleeter_model(voice, backing)).run(magnitudes=magnitudes[None])
    for name, weights in (("voice", voice), ("backing", backing)):
        expected = published(weights, magnitudes)
        assert expected.std() > 0.01
        np.testing.assert_allclose(found[name][0], expected, atol=1e-4)
