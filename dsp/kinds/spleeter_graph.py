"""Spleeter's two U-Nets (Hennequin et al., JOSS 2020) as one ONNX model, built from their weights.

It takes stereo `magnitudes` of shape (1, 2, grains, 1024), in multiples of 64 grains. `voice` and `backing`
have that shape too, and are each network's guess at its share of them.

The decoders are in polyphase form. That gives the same numbers as the published layers, which take ONNX
Runtime longer and need far more memory.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper

from dsp.core.arrays import AnyArray, Floats

LEVELS, BINS = 6, 1024
# A transposed convolution of stride 2 makes its even outputs from these taps, and its odd ones from those.
PHASE_TAPS = ([3, 1], [4, 2, 0])
# The last layer computes this many grains at once, so that its two channels fill a vector of 16.
GRAINS_AT_ONCE = 8
Weights = Mapping[str, Floats]


def spleeter_model(voice: Weights, backing: Weights) -> bytes:
    """The weights have the names of the PyTorch port, such as `down1_conv.1.weight`."""
    nets = [_UNet("voice", voice), _UNet("backing", backing)]
    magnitudes, *shares = (
        helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, 2, "grains", BINS])
        for name in ("magnitudes", "voice", "backing")
    )
    graph = helper.make_graph(
        [node for net in nets for node in net.nodes],
        "spleeter",
        [magnitudes],
        shares,
        [tensor for net in nets for tensor in net.tensors],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return bytes(model.SerializeToString())


class _UNet:
    def __init__(self, name: str, weights: Weights) -> None:
        self.nodes: list[NodeProto] = []
        self.tensors: list[TensorProto] = []
        self._name, self._weights = name, weights
        values, skips = "magnitudes", []
        for level in range(1, LEVELS + 1):
            layer = self._layer(f"down{level}_conv.1")
            values = self._add("Conv", values, *layer, strides=[2, 2], pads=[1, 1, 2, 2])
            skips.append(values)
            if level < LEVELS:
                values = self._add("LeakyRelu", self._normalised(values, f"down{level}_act.0"), alpha=0.2)
        values = skips.pop()
        for level in range(1, LEVELS + 1):
            values = self._upsampled(values, *self._layer(f"up{level}.0"))
            values = self._normalised(values, f"up{level}.3")
            if skips:
                values = self._add("Concat", skips.pop(), values, axis=1)
        self.nodes.append(helper.make_node("Sigmoid", [self._scores(values, *self._layer("up7.0"))], [name]))

    def _upsampled(self, values: str, kernel: Floats, bias: Floats) -> str:
        """A 5 x 5 transposed convolution of stride 2, padded by 1 and 2, and a ReLU."""
        if len(bias) == 1:  # too narrow to gain
            wide = self._add("ConvTranspose", values, kernel, bias, strides=[2, 2], pads=[1, 1, 2, 2])
            return self._add("Relu", wide)
        phases = []
        for rows, columns in product(PHASE_TAPS, repeat=2):
            taps = kernel.swapaxes(0, 1)[:, :, rows][..., columns]
            phase = self._add("Conv", values, taps, bias, pads=[1, 1, len(rows) - 2, len(columns) - 2])
            phases.append(self._add("Relu", phase))
        return self._add("DepthToSpace", self._add("Concat", *phases, axis=1), blocksize=2)

    def _scores(self, values: str, kernel: Floats, bias: Floats) -> str:
        """A 4 x 4 convolution, dilated by 2 and padded by 3."""
        taps = np.zeros((2, GRAINS_AT_ONCE, kernel.shape[1], GRAINS_AT_ONCE + 6, 4), np.float32)
        for grain in range(GRAINS_AT_ONCE):
            taps[:, grain, :, grain : grain + 7 : 2] = kernel
        layer = taps.reshape(-1, *taps.shape[2:]), bias.repeat(GRAINS_AT_ONCE)
        scores = self._add(
            "Conv", values, *layer, strides=[GRAINS_AT_ONCE, 1], dilations=[1, 2], pads=[3] * 4
        )
        scores = self._add("Reshape", scores, np.array([2, GRAINS_AT_ONCE, -1, BINS], np.int64))
        scores = self._add("Transpose", scores, perm=[0, 2, 1, 3])
        return self._add("Reshape", scores, np.array([1, 2, -1, BINS], np.int64))

    def _layer(self, prefix: str) -> tuple[Floats, Floats]:
        return self._weights[f"{prefix}.weight"], self._weights[f"{prefix}.bias"]

    def _normalised(self, values: str, prefix: str) -> str:
        moments = (self._weights[f"{prefix}.running_{moment}"] for moment in ("mean", "var"))
        return self._add("BatchNormalization", values, *self._layer(prefix), *moments, epsilon=1e-3)

    def _add(self, operator: str, *inputs: str | AnyArray, **attributes: Any) -> str:
        output = f"{self._name}{len(self.nodes)}"
        names = [each if isinstance(each, str) else f"{output}.{index}" for index, each in enumerate(inputs)]
        self.tensors += [
            numpy_helper.from_array(np.ascontiguousarray(each), name)
            for name, each in zip(names, inputs, strict=True)
            if not isinstance(each, str)
        ]
        self.nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output
