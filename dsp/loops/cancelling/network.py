"""A small convolutional network that gives each rival its share of each cell.

Every layer hears its own cell, a few channels of four neighbours, and the means of its grain and its band.
"""

from collections.abc import Mapping

import numpy as np

from dsp.loops.cancelling.spectra import Plane

Weights = Mapping[str, Plane]

# How many grains and cells away each layer's neighbours are.
STRIDES = ((1, 1), (1, 1), (2, 2), (4, 5), (1, 1))
SHARED_CHANNELS = 8
LAYERS_WITH_MEANS = (1, 3)


def neighbour_offsets(layer: int, cells: int) -> tuple[int, ...]:
    grains, bands = STRIDES[layer]
    return grains * cells, -grains * cells, bands, -bands


def shift(source: Plane, offset: int, target: Plane) -> None:
    """Move along the last axis by `offset`, with zeros coming in."""
    if offset > 0:
        target[:, :offset] = 0
        target[:, offset:] = source[:, :-offset]
    else:
        target[:, offset:] = 0
        target[:, :offset] = source[:, -offset:]


def means(grid: Plane) -> tuple[Plane, Plane]:
    """Of (channels, grains, cells): for each grain, and for each band followed by that over everything."""
    _, grains, cells = grid.shape
    by_grain = grid @ np.full(cells, 1 / cells, np.float32)
    by_band = np.full(grains, 1 / grains, np.float32) @ grid
    overall = np.broadcast_to(by_band.mean(axis=1, keepdims=True), by_band.shape)
    return by_grain, np.concatenate([by_band, overall])


def outputs(weights: Weights, features: Plane, trace: list[Plane] | None = None) -> Plane:
    """Shape (outputs, grains * cells). For training, `trace` collects what goes in and out of each layer."""
    _, grains, cells = features.shape
    width = len(weights["first"])
    inputs = np.empty((width + 1 + 4 * SHARED_CHANNELS, grains * cells), np.float32)
    state, neighbours = inputs[:width], inputs[width + 1 :].reshape(4, SHARED_CHANNELS, -1)
    inputs[width] = 1
    np.matmul(weights["first"], features.reshape(len(features), -1), out=state)
    change = np.empty_like(state)
    for layer in range(len(STRIDES)):
        for offset, target in zip(neighbour_offsets(layer, cells), neighbours, strict=True):
            shift(state[:SHARED_CHANNELS], offset, target)
        np.matmul(weights[f"layer{layer}"], inputs, out=change)
        if layer in LAYERS_WITH_MEANS:
            by_grain, by_band = means(state.reshape(width, grains, cells))
            grid = change.reshape(width, grains, cells)
            grid += (weights[f"grain{layer}"] @ by_grain)[:, :, None]
            grid += (weights[f"band{layer}"] @ by_band)[:, None, :]
        np.maximum(change, 0, out=change)
        if trace is not None:
            trace += [inputs.copy(), change > 0]
        state += change
    if trace is not None:
        trace.append(inputs[: width + 1])
    last: Plane = weights["last"] @ inputs[: width + 1]
    return last


def gates(raw: Plane) -> Plane:
    """One for each channel. A closed gate keeps the prior exactly, which linear outputs never would."""
    return 0.5 + 0.5 * np.tanh(raw[:2])


def shares(weights: Weights, features: Plane) -> Plane:
    """Shape (rivals, 2, grains, cells)."""
    raw = outputs(weights, features)
    return (raw[2:].reshape(-1, 2, raw.shape[1]) * gates(raw)).reshape(-1, 2, *features.shape[1:])
