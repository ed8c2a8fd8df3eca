"""Which layers play in which bars."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import AnyArray, Doubles, Flags, Indices

# Stricter limits send more songs to be parted by their sound, which is rougher but never far off.
MOST_UNEXPLAINED, MOST_OVERLAP = 0.015, 0.3
# One layer among several may play for fewer cycles than this, if the layers overlap still less.
FEWEST_CYCLES, MOST_OVERLAP_IF_RARE = 2.5, 0.15


@dataclass(frozen=True, eq=False)
class Layer:
    """`plays` has a flag for each bar of the song, and the layer comes round every `period` bars."""

    plays: Flags
    period: int


Layers = tuple[Layer, ...]


@dataclass(frozen=True, eq=False)
class Layout:
    """Bar k begins at frame `lines[k]`, lasts `bar` frames, and is played at `gains[k]`.

    `unexplained` is how much still repeats once the layers are taken out, against what did before.
    `overlap` is the strongest correlation between two layers.
    """

    lines: Doubles
    bar: float
    layers: Layers
    gains: Doubles
    unexplained: float
    overlap: float

    @property
    def credible(self) -> bool:
        """A sequenced song can be explained too, by its sections or their differences, but not so neatly."""
        rare = sum(layer.plays.sum() < FEWEST_CYCLES * layer.period for layer in self.layers)
        most_overlap = MOST_OVERLAP_IF_RARE if rare else MOST_OVERLAP
        neat = self.unexplained <= MOST_UNEXPLAINED and self.overlap <= most_overlap
        return neat and bool(rare <= (len(self.layers) > 2))


def design_of(layers: Layers) -> Doubles:
    """The design matrix of the least squares: a row for each bar of the song, a column for each of a loop."""
    bars = np.arange(len(layers[0].plays))
    return np.hstack([np.eye(layer.period)[bars % layer.period] * layer.plays[:, None] for layer in layers])


def columns_of(layers: Layers) -> list[Indices]:
    """Each layer's columns of the design matrix."""
    ends = np.cumsum([layer.period for layer in layers])
    return [np.arange(end - layer.period, end) for layer, end in zip(layers, ends, strict=True)]


def pseudo_inverse(design: AnyArray, ridge: float) -> Doubles:
    """From the song's bars to the loops' bars. The `ridge` settles what the design leaves open."""
    return np.asarray(np.linalg.solve(design.T @ design + ridge * np.eye(design.shape[1]), design.T))
