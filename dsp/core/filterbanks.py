"""Pooling the bins of a spectrum into bands."""

import numpy as np

from dsp.core.arrays import AnyArray, Doubles, Floats, Indices


def log_spaced_edges(lowest: int, highest: int, count: int) -> Indices:
    """`count` bins evenly spaced in pitch, or fewer where low ones would coincide."""
    return np.unique(np.geomspace(lowest, highest, count).round().astype(np.intp))


def band_sums(values: Floats, edges: Indices) -> Floats:
    """From bins to bands along the last axis. Band b runs from bin `edges[b]` up to `edges[b + 1]`."""
    sums: Floats = np.add.reduceat(values[..., : edges[-1]], edges[:-1], axis=-1)
    return sums


def triangular_filters(centres: AnyArray, bins: int) -> Floats:
    """Shape (bins, bands): triangles that peak at the `centres` and add up to 1 in each bin."""
    columns = [np.interp(np.arange(bins), centres, row) for row in np.eye(len(centres))]
    return np.stack(columns, axis=1, dtype=np.float32)


def mel_filters(hertz: AnyArray, spacing_mel: float) -> Doubles:
    """Shape (bands, bins), for bins at `hertz`: Hann windows, evenly spaced in mels, that overlap by half."""
    place = 2595 * np.log10(1 + hertz / 700) / spacing_mel
    distance = place - np.arange(round(place[-1]) + 1)[:, None]
    return np.where(np.abs(distance) < 1, np.cos(np.pi / 2 * distance) ** 2, 0.0)
