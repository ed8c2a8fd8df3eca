"""The two grain sizes at which the estimate is refined, and the cells into which their bins are pooled."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.filterbanks import band_sums


class Neighbourhood(NamedTuple):
    """How far a local fit reaches each way, and whether both channels share it."""

    grains: int
    cells: int
    shared: bool


@dataclass(frozen=True)
class Scale:
    """`zones` gives, from low to high, how many cells there are of each width in bins.

    A block is `grains` long, and the network sees `margin` more on each side. It is shown as many as `peers`
    other occurrences. From `highest_bin` up, the estimate so far stands.
    """

    name: str
    size: int
    zones: tuple[tuple[int, int], ...]
    grains: int
    margin: int
    neighbourhoods: tuple[Neighbourhood, ...]
    peers: int
    highest_bin: int | None = None

    @property
    def network(self) -> str:
        return f"cancelling-{self.name}"


SHORT = Scale(
    name="short",
    size=1024,
    zones=((32, 1), (16, 2), (16, 4), (8, 16), (8, 32)),
    grains=160,
    margin=8,
    neighbourhoods=(Neighbourhood(2, 1, True), Neighbourhood(12, 0, False), Neighbourhood(1, 8, True)),
    peers=0,
)
LONG = Scale(
    name="long",
    size=4096,
    zones=((160, 1), (64, 2), (56, 4), (32, 16)),
    grains=56,
    margin=4,
    neighbourhoods=(
        Neighbourhood(1, 1, True),
        Neighbourhood(4, 0, False),
        Neighbourhood(0, 8, True),
        Neighbourhood(40, 0, False),
    ),
    peers=3,
    highest_bin=1024,
)


class Cells:
    """Pools bins into cells and spreads them again. Cells above the highest bin stay empty."""

    def __init__(self, scale: Scale, bins: int) -> None:
        self.widths = np.array([width for count, width in scale.zones for _ in range(count)])
        self.firsts = np.cumsum(self.widths) - self.widths
        self.heights = (self.firsts + 1) / (scale.size // 2)
        self.count = len(self.widths)
        self._edges = np.minimum(np.append(self.firsts, bins), bins)
        self._bins_in_each = np.diff(self._edges)

    def pool(self, plane: Floats) -> Floats:
        """The sum over each cell's bins."""
        return band_sums(plane, self._edges)

    def spread(self, values: Floats | Spectra) -> Spectra:
        """Each cell's value in all its bins."""
        return np.repeat(values.astype(np.complex64, copy=False), self._bins_in_each, axis=-1)


@cache
def cells_of(scale: Scale, bins: int) -> Cells:
    return Cells(scale, min(bins, scale.highest_bin or bins))
