"""The one alias of each array type, and small array operations. `dsp.work.Audio` is (frames, channels).

This imports no scipy, so the window can use it and still start quickly.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Spectra = NDArray[np.complex64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
AnyArray = NDArray[Any]
Sample = TypeVar("Sample", np.float32, np.complex64)

# Keeps a division finite. Far under anything heard, in audio that peaks near 1.
TINY = 1e-12


def running_sum(values: AnyArray) -> Doubles:
    """Along the last axis, with a leading 0: `sums[b] - sums[a]` is the sum of `values[a:b]`."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, dtype=np.float64, out=sums[..., 1:])
    return sums


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The first and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def thinned(values: Floats, most: int) -> Floats:
    """At most so many rows, evenly spaced: enough to judge a long song's level by."""
    return values[:: 1 + len(values) // most]


def rows_at(values: Floats, places: Doubles) -> Floats:
    """Rows at fractional places, by linear interpolation. Outside, the nearest row."""
    places = places.clip(0, len(values) - 1)
    below = np.minimum(places.astype(np.intp), len(values) - 2)
    share = (places - below).astype(np.float32)[:, None]
    mixed: Floats = values[below] * (1 - share) + values[below + 1] * share
    return mixed


def grains(waves: NDArray[Sample], size: int, hop: int) -> NDArray[Sample]:
    """From (..., frames) to a view (..., grains, size) of every whole grain."""
    return sliding_window_view(waves, size, axis=-1)[..., ::hop, :]
