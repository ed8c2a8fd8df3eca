"""Pooling the bins of a spectrum into bands."""

from functools import lru_cache

import numpy as np

from dsp.core.arrays import AnyArray, Doubles, Floats, Indices
from dsp.work import blocks

# So many bands are summed by one matrix product. More multiply more zeros, and fewer cost more calls.
BANDS_AT_ONCE = 16


def log_spaced_edges(lowest: int, highest: int, count: int) -> Indices:
    """`count` bins evenly spaced in pitch, or fewer where low ones would coincide."""
    return np.unique(np.geomspace(lowest, highest, count).round().astype(np.intp))


def band_sums(values: Floats, edges: Indices) -> Floats:
    """From bins to bands along the last axis. Band b runs from bin `edges[b]` up to `edges[b + 1]`.

    Bands past the last bin are 0.
    """
    rows = np.ascontiguousarray(values) if values.strides[-1] != values.itemsize else values
    rows = rows.reshape(-1, values.shape[-1])
    sums = np.empty((len(rows), len(edges) - 1), values.dtype)
    # Three times as fast as `np.add.reduceat`, since most bands are narrow.
    for bins, bands, members in _groups(tuple(np.minimum(edges, rows.shape[1]).tolist())):
        if members is None:
            sums[:, bands] = rows[:, bins]
        else:
            np.matmul(rows[:, bins], members, out=sums[:, bands])
    return sums.reshape(*values.shape[:-1], sums.shape[1])


@lru_cache(64)
def _groups(edges: tuple[int, ...]) -> list[tuple[slice, slice, Floats | None]]:
    """The bins and bands of each group, and a matrix from those to these unless they are the same."""
    widths = np.diff(edges)
    single = int(np.append(widths != 1, True).argmax())
    groups: list[tuple[slice, slice, Floats | None]] = [(slice(edges[0], edges[single]), slice(single), None)]
    for first, end in blocks(single, len(widths), BANDS_AT_ONCE):
        members = np.eye(end - first, dtype=np.float32).repeat(widths[first:end], axis=0)
        groups.append((slice(edges[first], edges[end]), slice(first, end), members))
    return groups


def triangular_filters(centres: AnyArray, bins: int) -> Floats:
    """Shape (bins, bands): triangles that peak at the `centres` and add up to 1 in each bin."""
    columns = [np.interp(np.arange(bins), centres, row) for row in np.eye(len(centres))]
    return np.stack(columns, axis=1, dtype=np.float32)


def mel_filters(hertz: AnyArray, spacing_mel: float) -> Doubles:
    """Shape (bands, bins), for bins at `hertz`: Hann windows, evenly spaced in mels, that overlap by half."""
    place = 2595 * np.log10(1 + hertz / 700) / spacing_mel
    distance = place - np.arange(round(place[-1]) + 1)[:, None]
    return np.where(np.abs(distance) < 1, np.cos(np.pi / 2 * distance) ** 2, 0.0)
