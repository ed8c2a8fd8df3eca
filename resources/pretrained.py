"""Where other people's pretrained models are kept. `editor/models` puts them there."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from resources.home import home

ModelName = Literal["vocals", "demucs"]

# Only the app has this folder.
BUNDLED = Path(__file__).parent / "models"


def models_folder() -> Path:
    chosen = os.environ.get("UNWEAVE_MODELS")
    return Path(chosen).absolute() if chosen else home() / "models"


def install_path(name: ModelName) -> Path:
    return models_folder() / f"{name}.onnx"


def find_model(name: ModelName) -> Path | None:
    for path in (install_path(name), BUNDLED / f"{name}.onnx"):
        with suppress(OSError):  # a folder that cannot be read holds no model
            if path.is_file():
                return path
    return None


def model_source(name: ModelName) -> str | bytes | None:
    """Its path, since ONNX Runtime keeps bytes that it is given. But it may misread one that is not ASCII."""
    path = find_model(name)
    if path is None:
        return None
    return str(path) if str(path).isascii() else path.read_bytes()


def notice_path(model: Path) -> Path:
    """Where a model came from, and its terms."""
    return model.with_suffix(".txt")
