"""Our trained networks, which the recipes in `training/` make."""

from importlib.resources import files


def network_bytes(name: str) -> bytes:
    return files("resources").joinpath(f"{name}.onnx").read_bytes()
