"""Tiny models with the inputs and outputs of the pretrained ones."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from resources.pretrained import install_path

VOICE_BAND_HZ = (300, 3000)
BASS_TOP_HZ = 250


def onnx_model(nodes, inputs, outputs, constants):
    def described(shapes):
        return [helper.make_tensor_value_info(name, TensorProto.FLOAT, s) for name, s in shapes.items()]

    tensors = [numpy_helper.from_array(values, name) for name, values in constants.items()]
    graph = helper.make_graph(nodes, "stand-in", described(inputs), described(outputs), tensors)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return model.SerializeToString()


def vocal_stand_in():
    """Takes whatever lies in `VOICE_BAND_HZ` for the voice."""
    hertz = np.arange(1024) * 44100 / 4096
    share = np.where((VOICE_BAND_HZ[0] <= hertz) & (hertz < VOICE_BAND_HZ[1]), 0.99, 0.01).astype(np.float32)
    shape = [1, 2, "grains", 1024]
    nodes = [
        helper.make_node("Shape", ["magnitudes"], ["shape"]),
        helper.make_node("Expand", ["voice_share", "shape"], ["voice"]),
        helper.make_node("Expand", ["backing_share", "shape"], ["backing"]),
    ]
    constants = {"voice_share": share, "backing_share": 1 - share}
    return onnx_model(nodes, {"magnitudes": shape}, {"voice": shape, "backing": shape}, constants)


def demucs_stand_in(other=0.7, sources=4):
    """Drums are a tenth of the waveform, and vocals a fifth. Bass is the spectrogram below `BASS_TOP_HZ`."""
    low = (np.arange(2048) * 44100 / 4096 < BASS_TOP_HZ)[:, None]
    constants = {
        "gains": np.float32([0.1, 0, other, 0.2][:sources]).reshape(1, -1, 1, 1),
        "masks": np.float32([0, 1, -1, 0][:sources]).reshape(1, -1, 1, 1, 1) * low,
    }
    nodes = [
        helper.make_node("Mul", ["mix", "gains"], ["waves"]),
        helper.make_node("Mul", ["mix_planes", "masks"], ["planes"]),
    ]
    inputs = {"mix": [1, 2, 343980], "mix_planes": [1, 4, 2048, 336]}
    outputs = {"planes": [1, sources, 4, 2048, 336], "waves": [1, sources, 2, 343980]}
    return onnx_model(nodes, inputs, outputs, constants)


def install(name, model):
    path = install_path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(model)
    return path
