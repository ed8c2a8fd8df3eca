"""The settings of the basic and advanced methods, without numpy, so that listing operations stays quick."""

from dataclasses import dataclass
from typing import Literal

from dsp.transforms.choices import TransformName

Method = Literal["auto", "basic", "advanced"]


@dataclass(frozen=True, kw_only=True)
class Granular:
    """Sizes are frames at 44.1 kHz, and scale with the rate. The defaults are the paper's.

    `window` is the grain size, or None to pick it from the song. `hop` is a quarter of it if None, and
    only the STFT has a choice. `shadow` is the width of the advanced method's shadow factors, and
    `amount` multiplies the loop's magnitudes before they are subtracted.
    """

    transform: TransformName = "stft"
    window: int | None = 4096
    hop: int | None = None
    shadow: int = 8192
    amount: float = 1.0
