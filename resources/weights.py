"""Trained weights, which the scripts in tests/bench/training make."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray


@cache
def cancelling_weights(scale: str) -> dict[str, NDArray[np.float32]]:
    """The network of the method auto for the "short" or the "long" grains."""
    with files("resources").joinpath(f"cancelling-{scale}.npz").open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}
