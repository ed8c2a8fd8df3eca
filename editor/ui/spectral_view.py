"""How spectrograms are shown, and what a drag in one draws."""

from dataclasses import dataclass
from typing import Literal

Tool = Literal["time", "rectangle", "brush"]
BRUSH_RADII_PX = 3, 40
# From the darkest colour to the brightest, at the least contrast and at the most.
RANGES_DB = 108, 36
# The level that gets the middle colour, at the least brightness and at the most.
MIDDLES_DB = -24, -72


@dataclass(frozen=True)
class SpectralView:
    """`contrast` and `brightness` run from 0 to 100."""

    tool: Tool = "time"
    brush_px: int = 10
    contrast: int = 50
    brightness: int = 50

    @property
    def shown_db(self) -> tuple[float, float]:
        """The levels of the darkest and the brightest colour."""
        reach = (RANGES_DB[0] + (RANGES_DB[1] - RANGES_DB[0]) * self.contrast / 100) / 2
        middle = MIDDLES_DB[0] + (MIDDLES_DB[1] - MIDDLES_DB[0]) * self.brightness / 100
        return middle - reach, middle + reach
