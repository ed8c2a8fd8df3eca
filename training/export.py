"""Writing a trained model as an ONNX file that records how it was made."""

import copy
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from dsp.core.network import Network

OPSET = 17
# How far ONNX Runtime may lie from PyTorch, as a share of the output's peak (or of 1, if that is less).
TOLERANCE = 1e-4
# Smaller tensors are not worth the node that converts them from float16.
SMALLEST_PACKED = 64
_ABSOLUTE_PATH = re.compile(r"(?:^|[\s='\"])(?:~?/\w|[A-Za-z]:\\)")


@dataclass(frozen=True)
class Provenance:
    """What made the weights. Write a folder as a placeholder, such as DIR. A lost seed is None."""

    command: str
    seed: int | None
    data: str
    note: str = ""

    def __post_init__(self) -> None:
        for text in (self.command, self.data, self.note):
            if _ABSOLUTE_PATH.search(text):
                raise ValueError(f"A shipped file must not record a local path: {text}")


def export(
    model: nn.Module,
    path: Path,
    *,
    inputs: Mapping[str, Tensor],
    outputs: Sequence[str],
    dynamic_axes: Mapping[str, Mapping[int, str]],
    provenance: Provenance,
    float16: bool = False,
) -> float:
    """Writes `model`, and returns the largest difference between the file's outputs and PyTorch's.

    `inputs` are examples, in the order of `forward`'s arguments. `dynamic_axes` names the axes of inputs and
    outputs that may have any length. The check also runs with those doubled, since tracing can freeze a
    length unnoticed. `float16` rounds the weights, which halves the file; it still computes in float32.
    """
    model = copy.deepcopy(model).eval()
    if float16:
        for parameter in model.parameters():
            parameter.data = parameter.data.half().float()
    graph = _trace(model, inputs, outputs, dynamic_axes)
    _pack_weights(graph.graph)
    _strip_sources(graph.graph)
    record = {name: "unknown" if value is None else str(value) for name, value in asdict(provenance).items()}
    onnx.helper.set_model_props(graph, {name: text for name, text in record.items() if text})
    onnx.checker.check_model(graph)
    content = graph.SerializeToString()
    network = Network(content)
    longer = {name: _doubled(values, list(dynamic_axes.get(name, {}))) for name, values in inputs.items()}
    difference = max(_difference(model, network, example) for example in (inputs, longer))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return difference


def _trace(
    model: nn.Module,
    inputs: Mapping[str, Tensor],
    outputs: Sequence[str],
    dynamic_axes: Mapping[str, Mapping[int, str]],
) -> onnx.ModelProto:
    """With the TorchScript exporter, which needs no further package."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.filterwarnings("ignore", "Constant folding")
        torch.onnx.export(
            model,
            tuple(inputs.values()),
            file,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes={name: dict(axes) for name, axes in dynamic_axes.items()},
            opset_version=OPSET,
            dynamo=False,
        )
    return onnx.load_from_string(file.getvalue())


def _pack_weights(graph: onnx.GraphProto) -> None:
    """Stores as float16 each tensor that loses nothing by it. ONNX Runtime converts it back as it loads."""
    for tensor in graph.initializer:
        values, name = onnx.numpy_helper.to_array(tensor), tensor.name
        if values.dtype != np.float32 or values.size < SMALLEST_PACKED:
            continue
        with np.errstate(over="ignore"):
            packed = values.astype(np.float16)
        if np.array_equal(packed, values):
            tensor.CopyFrom(onnx.numpy_helper.from_array(packed, f"{name}.float16"))
            cast = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, cast)


def _strip_sources(graph: onnx.GraphProto) -> None:
    """Exporters note each node's stack trace, with the paths in it."""
    for node in graph.node:
        node.ClearField("doc_string")
        node.ClearField("metadata_props")
        for attribute in node.attribute:
            if attribute.HasField("g"):
                _strip_sources(attribute.g)


def _doubled(values: Tensor, axes: Sequence[int]) -> Tensor:
    for axis in axes:
        values = torch.cat([values, values.flip(axis)], axis)
    return values


def _difference(model: nn.Module, network: Network, inputs: Mapping[str, Tensor]) -> float:
    with torch.no_grad():
        expected = model(*inputs.values())
    found = network.run(**{name: values.numpy() for name, values in inputs.items()})
    largest = 0.0
    for name, tensor in zip(found, [expected] if isinstance(expected, Tensor) else expected, strict=True):
        wanted = tensor.numpy()
        difference = np.abs(found[name] - wanted).max() if found[name].shape == wanted.shape else np.inf
        if not difference <= TOLERANCE * max(np.abs(wanted).max(), 1):
            raise ValueError(f"The exported output '{name}' differs from PyTorch's by {difference:.3g}.")
        largest = max(largest, float(difference))
    return largest
