"""A small convolutional network that gives each rival its share of each cell.

Every layer hears its own cell, a few channels of four neighbours, and the means of its grain and its band.
"""

from collections.abc import Mapping

import numpy as np

from dsp.remove.cancel.evidence import FITTED
from dsp.remove.cancel.spectra import Plane

Weights = Mapping[str, Plane]
Index = tuple[slice, ...]

# How many grains and cells away each layer's neighbours are.
STRIDES = ((1, 1), (1, 1), (2, 2), (4, 5), (1, 1))
SHARED_CHANNELS = 8
LAYERS_WITH_MEANS = (1, 3)
# This many cells at a time stay in the processor's cache.
TILE_CELLS = 2400


def neighbours(layer: int) -> list[tuple[slice, Index, Index]]:
    """For each neighbour: the input channels that it fills, the cells that hear it, and where it lies."""
    links: list[tuple[slice, Index, Index]] = []
    for axis, stride in enumerate(STRIDES[layer]):
        early, late = slice(None, -stride), slice(stride, None)
        for here, there in ((late, early), (early, late)):
            first = (len(links) - 4) * SHARED_CHANNELS
            channels = slice(first, first + SHARED_CHANNELS or None)
            whole = slice(None)
            links.append(
                (channels, (whole, whole, here), (whole, whole, there))
                if axis
                else (channels, (here,), (there,))
            )
    return links


def means(state: Plane) -> tuple[Plane, Plane]:
    """For each grain, shape (grains, channels); and for each band, followed by that over everything."""
    grains, _, cells = state.shape
    by_band = state.sum(axis=0) / np.float32(grains)
    overall = np.broadcast_to(by_band.mean(axis=1, keepdims=True), by_band.shape)
    return state @ np.full(cells, 1 / cells, np.float32), np.concatenate([by_band, overall])


def outputs(weights: Weights, features: Plane, trace: list[Plane] | None = None) -> Plane:
    """Shape (outputs, grains * cells). For training, `trace` collects what goes into each layer.

    Inside, the shape is (grains, channels, cells): a small product for each grain is faster than a large one.
    """
    _, grains, cells = features.shape
    width = len(weights["first"])
    inputs = np.zeros((grains, width + 1 + 4 * SHARED_CHANNELS, cells), np.float32)
    np.matmul(weights["first"], features.swapaxes(0, 1), out=inputs[:, :width])
    inputs[:, width] = 1
    for layer, (grain_stride, cell_stride) in enumerate(STRIDES):
        heard = inputs[:, width + 1 :]
        heard[:grain_stride] = heard[-grain_stride:] = heard[..., :cell_stride] = heard[
            ..., -cell_stride:
        ] = 0
        for channels, here, there in neighbours(layer):
            inputs[:, channels][here] = inputs[:, :SHARED_CHANNELS][there]
        if trace is not None:
            trace.append(inputs.copy())
        _add_layer(weights, layer, inputs)
    if trace is not None:
        trace.append(inputs[:, : width + 1])
    raw = np.empty((len(weights["last"]), grains, cells), np.float32)
    np.matmul(weights["last"], inputs[:, : width + 1], out=raw.swapaxes(0, 1))
    return raw.reshape(len(raw), -1)


def _add_layer(weights: Weights, layer: int, inputs: Plane) -> None:
    """Adds the layer's output to the state, which is the first channels of `inputs`."""
    grains, _, cells = inputs.shape
    width, step = len(weights["first"]), TILE_CELLS // cells
    matrices = np.repeat(weights[f"layer{layer}"][None], grains, axis=0)
    by_band = np.zeros((width, cells), np.float32)
    if layer in LAYERS_WITH_MEANS:
        grain_means, band_means = means(inputs[:, :width])
        matrices[:, :, width] += grain_means @ weights[f"grain{layer}"].T
        by_band = weights[f"band{layer}"] @ band_means
    threshold = -by_band
    for first in range(0, grains, step):
        tile = inputs[first : first + step]
        change = matrices[first : first + step] @ tile
        np.maximum(change, threshold, out=change)
        if layer in LAYERS_WITH_MEANS:
            change += by_band
        tile[:, :width] += change


def gates(raw: Plane) -> Plane:
    """One for each channel. A closed gate gives the fitted solo exactly, which linear outputs never would."""
    openness: Plane = (np.tanh(raw[:2]) + 1) * np.float32(0.5)
    return openness


def shares(weights: Weights, features: Plane) -> Plane:
    """Shape (rivals, 2, grains, cells)."""
    raw = outputs(weights, features)
    openness = gates(raw)
    gated = raw[2:].reshape(-1, *openness.shape) * openness
    gated[FITTED] += 1 - openness
    return gated.reshape(-1, 2, *features.shape[1:])
