"""Running a network: an ONNX file on ONNX Runtime. `training/` makes ours."""

import os
import threading
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.work import core_count
from resources.networks import network_bytes

_LOADING = threading.Lock()


class Network:
    """An ONNX model, loaded from its bytes or its path. Several threads may run it at once.

    By default it computes on the caller's thread alone, as `Work.each` already fills the cores with blocks.
    `all_cores` is for a model too large to run twice at once: give it its blocks with `Work.in_turn`.
    Without `arena`, each run frees its memory, which is a little slower and lowers a large model's peak.
    A model that cannot be loaded or run raises ONNX Runtime's own exception.
    """

    def __init__(self, model: bytes | str, *, all_cores: bool = False, arena: bool = True) -> None:
        runtime = _runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = core_count() if all_cores else 1
        options.inter_op_num_threads = 1
        # Idle threads would otherwise spin, and take the cores from the transforms between two runs.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_cpu_mem_arena = options.enable_mem_pattern = arena
        # Errors arrive as exceptions, so only fatal ones need to reach stderr.
        options.log_severity_level = 4
        self._session = runtime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

    @property
    def inputs(self) -> dict[str, tuple[int | None, ...]]:
        """Each input's shape, with None for an axis of any length."""
        return _shapes(self._session.get_inputs())

    @property
    def outputs(self) -> dict[str, tuple[int | None, ...]]:
        return _shapes(self._session.get_outputs())

    @property
    def metadata(self) -> dict[str, str]:
        """In our own files, this holds the `command`, `seed` and `data` that made the weights."""
        return dict(self._session.get_modelmeta().custom_metadata_map)

    def run(self, /, **inputs: NDArray[Any]) -> dict[str, NDArray[np.float32]]:
        """All outputs by name. Inputs are passed as float32."""
        feed = {name: np.ascontiguousarray(values, np.float32) for name, values in inputs.items()}
        names = [output.name for output in self._session.get_outputs()]
        return dict(zip(names, self._session.run(names, feed), strict=True))


def shipped_network(name: str, *, all_cores: bool = False, arena: bool = True) -> Network:
    """`resources/NAME.onnx`, loaded once however many threads ask for it."""
    with _LOADING:
        return _load(name, all_cores, arena)


@cache
def _load(name: str, all_cores: bool, arena: bool) -> Network:
    return Network(network_bytes(name), all_cores=all_cores, arena=arena)


@cache
def _runtime() -> ModuleType:
    """Imported on first use, so that jobs without a network do not pay for it."""
    # Official builds report usage over the network unless told not to, and read this as they load.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    runtime: ModuleType = onnxruntime
    runtime.disable_telemetry_events()
    return runtime


def _shapes(tensors: list[Any]) -> dict[str, tuple[int | None, ...]]:
    return {
        tensor.name: tuple(length if isinstance(length, int) else None for length in tensor.shape)
        for tensor in tensors
    }
