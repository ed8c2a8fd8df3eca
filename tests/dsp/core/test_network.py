import os
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest

from dsp.core.network import Network, shipped_network
from dsp.work import QUIET
from resources.networks import network_bytes

SHIPPED = sorted(
    each.name.removesuffix(".onnx") for each in files("resources").iterdir() if ".onnx" in each.name
)


def features(steps):
    """For the solos network, in double precision."""
    shapes, random = shipped_network("solos").inputs, np.random.default_rng(steps)
    return {
        "spectrogram": random.random((1, 4 * steps, *shapes["spectrogram"][2:])),
        "descriptors": random.random((1, steps, shapes["descriptors"][2])),
    }


@pytest.mark.parametrize("name", SHIPPED)
def test_each_shipped_network_records_how_it_was_made(name):
    metadata = shipped_network(name).metadata
    assert metadata["command"].startswith("python -m ")
    assert metadata["seed"]
    assert metadata["data"]
    assert b'File "' not in network_bytes(name)


def test_inputs_of_any_length_type_and_layout_give_named_outputs():
    network, given = shipped_network("solos"), features(9)
    assert list(network.outputs) == ["log_odds"]
    assert network.inputs["descriptors"][1] is None
    strided = {name: np.asfortranarray(each) for name, each in given.items()}
    one, other = (network.run(**each)["log_odds"] for each in (given, strided))
    assert (one.shape, one.dtype) == ((1, 9, 2), np.float32)
    np.testing.assert_array_equal(one, other)


def test_threads_and_memory_options_change_nothing():
    other = Network(network_bytes("solos"), all_cores=True, arena=False)
    sizes = range(10, 30)
    together = QUIET.each(lambda rows: shipped_network("solos").run(**features(rows)), sizes)
    for rows, outputs in zip(sizes, together, strict=True):
        expected = other.run(**features(rows))["log_odds"]
        np.testing.assert_allclose(outputs["log_odds"], expected, atol=1e-5)


def test_a_file_that_is_no_model_raises_and_prints_nothing(capfd):
    with pytest.raises(Exception, match=r"(?i)protobuf"):
        Network(b"This is no model.")
    assert capfd.readouterr() == ("", "")


def test_the_runtime_loads_only_when_needed_and_with_its_telemetry_off():
    program = """
import os, sys
import dsp.api
from dsp.core.network import shipped_network
print("onnxruntime" in sys.modules)
shipped_network("solos")
print("onnxruntime" in sys.modules, os.environ["ORT_DISABLE_TELEMETRY"])
"""
    environment = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["False", "True", "1"]
