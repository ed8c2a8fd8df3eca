"""Which layers play in which bars."""

from dataclasses import dataclass

import numpy as np

from dsp.loops.layers.arrays import Doubles, Flags


@dataclass(frozen=True, eq=False)
class Layer:
    """`plays` has a flag for each bar of the song, and the layer comes round every `period` bars."""

    plays: Flags
    period: int

    def design(self) -> Doubles:
        """(bars of the song, bars of the loop): 1 where the one holds the other."""
        places = np.arange(len(self.plays)) % self.period
        return ((places[:, None] == np.arange(self.period)) & self.plays[:, None]).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Layout:
    """Bar k begins at frame `lines[k]`, lasts `bar` frames, and is played at `gains[k]`.

    `unexplained` is how much still repeats once the layers are taken out, against what did before.
    """

    lines: Doubles
    bar: float
    layers: tuple[Layer, ...]
    gains: Doubles
    unexplained: float


def design_of(layers: tuple[Layer, ...]) -> Doubles:
    return np.hstack([layer.design() for layer in layers])
