"""The settings of the basic and advanced methods, without numpy, so that listing operations stays quick."""

from dataclasses import dataclass
from typing import Literal

from dsp.errors import InputError
from dsp.transforms.choices import WINDOWS, TransformName

Method = Literal["auto", "basic", "advanced"]

MOST_OVERLAP = 32  # Grains over any one frame. More would change nothing but time and memory.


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

    def __post_init__(self) -> None:
        window = self.window
        if window is not None and not WINDOWS[0] <= window <= WINDOWS[-1]:
            raise InputError(f"The grain size must be from {WINDOWS[0]} to {WINDOWS[-1]}, not {window}.")
        low, high = (window or WINDOWS[0]) // MOST_OVERLAP, (window or WINDOWS[-1]) // 2
        if self.hop is not None and self.transform == "stft" and not low <= self.hop <= high:
            raise InputError(f"With this grain size the hop must be from {low} to {high}, not {self.hop}.")
        if not (0 <= self.amount < 100 and 0 <= self.shadow < 2**20):
            raise InputError("The amount and the shadow width must be ordinary numbers, and not negative.")


PAPER = Granular()
