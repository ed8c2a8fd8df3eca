"""Spleeter's two U-Nets (Hennequin et al., JOSS 2020) as one ONNX model, built from their weights.

It takes stereo `magnitudes` of shape (1, 2, grains, 1024), in multiples of 64 grains. `voice` and `backing`
have that shape too, and are each network's guess at its share of them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper

from dsp.core.arrays import Floats

LEVELS = 6
Weights = Mapping[str, Floats]


def spleeter_model(voice: Weights, backing: Weights) -> bytes:
    """The weights have the names of the PyTorch port, such as `down1_conv.1.weight`."""
    nets = [_UNet("voice", voice), _UNet("backing", backing)]
    magnitudes, *shares = (
        helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, 2, "grains", 1024])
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
            layer = self._layer(f"up{level}.0")
            values = self._add("ConvTranspose", values, *layer, strides=[2, 2], pads=[1, 1, 2, 2])
            values = self._normalised(self._add("Relu", values), f"up{level}.3")
            if skips:
                values = self._add("Concat", skips.pop(), values, axis=1)
        scores = self._add("Conv", values, *self._layer("up7.0"), dilations=[2, 2], pads=[3, 3, 3, 3])
        self.nodes.append(helper.make_node("Sigmoid", [scores], [name]))

    def _layer(self, prefix: str) -> tuple[Floats, Floats]:
        return self._weights[f"{prefix}.weight"], self._weights[f"{prefix}.bias"]

    def _normalised(self, values: str, prefix: str) -> str:
        moments = (self._weights[f"{prefix}.running_{moment}"] for moment in ("mean", "var"))
        return self._add("BatchNormalization", values, *self._layer(prefix), *moments, epsilon=1e-3)

    def _add(self, operator: str, *inputs: str | Floats, **attributes: Any) -> str:
        output = f"{self._name}{len(self.nodes)}"
        names = [each if isinstance(each, str) else f"{output}.{index}" for index, each in enumerate(inputs)]
        self.tensors += [
            numpy_helper.from_array(np.ascontiguousarray(each, np.float32), name)
            for name, each in zip(names, inputs, strict=True)
            if not isinstance(each, str)
        ]
        self.nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output
