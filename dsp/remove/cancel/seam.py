"""Where exactly a solo begins. A mark that is a little off takes in silence or another layer's first hit."""

import numpy as np

from dsp.remove.cancel.shrinkage import Curve
from dsp.work import Audio

REACH_SECONDS = 0.04
COMPARED_SECONDS = (0.002, 0.012)
# Changes are measured down to this share of the power around the seam.
FLOOR = 1e-4
# The summed log ratio below which nothing begins near the mark, and what the farthest shift costs.
LEAST_CHANGE = 4.0
SHIFT_COST = 1.0


def seam_margin(rate: int) -> int:
    return round((REACH_SECONDS + max(COMPARED_SECONDS)) * rate) + 2


def seam_shift(opening: Audio, closing: Audio, rate: int) -> int:
    """Frames from the mark to the bar line, given `seam_margin` frames each side of both ends of the solo.

    The bar line is where either end has an onset, and where the two begin or cease to be alike.
    """
    margin, reach = len(opening) // 2, round(REACH_SECONDS * rate)
    shifts = np.arange(-reach, reach + 1)
    ends = [np.square(audio, dtype=np.float64).sum(axis=1) for audio in (opening, closing, closing - opening)]
    floor = FLOOR * float(ends[0].mean() + ends[1].mean()) + 1e-30
    change = np.zeros(len(shifts))
    for seconds in COMPARED_SECONDS:
        first, last, unlike = (_rise(end + floor, margin + shifts, round(seconds * rate) + 1) for end in ends)
        change += np.maximum(first, 0) + np.abs(last) + np.abs(unlike)
    change -= SHIFT_COST * np.abs(shifts) / reach
    return int(shifts[change.argmax()]) if change.max() > LEAST_CHANGE else 0


def _rise(energy: Curve, places: np.typing.NDArray[np.intp], width: int) -> Curve:
    total = np.concatenate([[0], np.cumsum(energy)])
    rise: Curve = np.log((total[places + width] - total[places]) / (total[places] - total[places - width]))
    return rise
