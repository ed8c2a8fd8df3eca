"""Trained weights, which scripts in tests/bench make."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray


@cache
def load_weights(name: str) -> dict[str, NDArray[np.float32]]:
    """The arrays of `name`.npz. All callers share them, so they must not be changed."""
    with files("resources").joinpath(f"{name}.npz").open("rb") as file, np.load(file) as stored:
        return {key: stored[key].astype(np.float32) for key in stored.files}
