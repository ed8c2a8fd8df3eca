"""Snapping a cycle's start to the bar line.

Too early, and the cycle takes in what came before the loop; too late, and it takes in the next layer's entry.
So both of its ends are examined, by one measure: the log energy ratio across each frame. It peaks where an
end has an onset, and where the two ends begin or cease to differ. `cycle_start` searches as far as a hand may
miss. Cancelling hears a single stray frame, so it then takes a closer look with `exact_start`.
"""

import numpy as np
from scipy import ndimage

from dsp.align.features import Analyser
from dsp.core.arrays import Doubles
from dsp.core.delay import fractional_excerpt
from dsp.core.onsets import energy_ratio
from dsp.values import Span
from dsp.work import Audio, excerpt

# Onsets are judged over the longer time, which bass notes need, and placed by the shorter.
LONG_SECONDS, SHORT_SECONDS = 0.012, 0.002
FLOOR = 1e-4  # Changes count down to this share of the power nearby. Lower also snaps to the start of noise.
EDGE_SECONDS = 0.03  # How far off each edge of a mark is likely to be.
SHORT_WEIGHT = 0.4  # Higher would draw a rough mark to clicks and hats.
SHIFT_COST = 1.0  # The strength that a start must show to be preferred to the mark itself.
EXACT_REACH_SECONDS = 0.04  # Further mends a worse start, and may reach the next hit.
LEAST_STRENGTH = 4.0  # Under this nothing begins near the start, and it stays.
REACH, PRIOR_WIDTH = 2.5, 1.5  # In likely misses. Wider mends a rougher mark, and may snap to another hit.


def cycle_start(song: Audio, mark: Span, period: float, analyser: Analyser) -> int:
    """Where near a rough mark a cycle of `period` begins. It lies inside the song."""
    whole = round(period)
    guess = round((mark.start + mark.end - period) / 2)
    spread = EDGE_SECONDS * analyser.rate + abs(mark.length - period) / 2
    reach = round(min(REACH * spread, period / 4))
    first = max(0, min(guess, len(song) - whole) - reach)
    last = max(first, min(guess + reach, len(song) - whole))
    strength = np.zeros(last + 1 - first)
    for seconds, weight in ((LONG_SECONDS, 1.0), (SHORT_SECONDS, SHORT_WEIGHT)):
        width = max(1, round(seconds * analyser.rate))
        ends = np.array(
            [analyser.mono(song, first + lag - width - 1, last + lag + width) for lag in (0, whole)]
        )
        # The first difference brings out the treble.
        for opening, closing in (ends[:, 1:, None], np.diff(ends)[..., None]):
            powers = _powers(opening, closing)
            loudest = float(ndimage.uniform_filter1d(powers, width, mode="constant").max())
            floor = FLOOR * loudest + 1e-12 / width
            strength += weight * _boundary_strength(powers, width, floor, falls_at_opening=True)
    prior = np.exp(-0.5 * ((np.arange(first, last + 1) - guess) / (PRIOR_WIDTH * spread)) ** 2)
    return first + int(((strength + SHIFT_COST) * prior).argmax())


def exact_start(song: Audio, start: int, period: float, rate: int) -> int:
    """`start`, moved by up to 40 ms. All channels count, and the ends are aligned between frames."""
    if period <= 4 * EXACT_REACH_SECONDS * rate:
        return start
    reach, margin = round(EXACT_REACH_SECONDS * rate), round((EXACT_REACH_SECONDS + LONG_SECONDS) * rate) + 2
    opening = excerpt(song, start - margin, start + margin)
    powers = _powers(opening, fractional_excerpt(song, start + period - margin, 2 * margin))
    at_opening, at_closing, _ = powers
    floor = FLOOR * float((at_opening + at_closing).mean()) + 1e-30
    strength = -SHIFT_COST * np.abs(np.arange(-reach, reach + 1)) / reach
    for seconds in (LONG_SECONDS, SHORT_SECONDS):
        width = round(seconds * rate) + 1
        near = powers[:, margin - reach - width : margin + reach + width]
        strength += _boundary_strength(near, width, floor, falls_at_opening=False)
    return start - reach + int(strength.argmax()) if strength.max() > LEAST_STRENGTH else start


def _powers(opening: Audio, closing: Audio) -> Doubles:
    """Shape (3, frames): of each end, and of their difference."""
    return np.asarray(np.square([opening, closing, closing - opening], dtype=np.float64).sum(axis=2))


def _boundary_strength(powers: Doubles, width: int, floor: float, *, falls_at_opening: bool) -> Doubles:
    """A rise in energy counts at both ends, and a fall at only one of them."""
    opening, closing, difference = np.log(energy_ratio(powers, width, floor))
    both_ways, rises_only = (opening, closing) if falls_at_opening else (closing, opening)
    return np.asarray(np.abs(both_ways) + rises_only.clip(0) + np.abs(difference))
