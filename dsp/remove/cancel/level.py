"""Quick changes of level, by IRLS in short grains: a compressor in the mix or the mark, and cuts."""

import numpy as np

from dsp.core.arrays import Doubles, Floats
from dsp.core.power import power, smooth3
from dsp.core.stft import analyse, hann, size_at_rate
from dsp.remove.cancel.shrinkage import shrunk
from dsp.work import Audio

GRAIN = 256  # Shorter follows a faster compressor, and parts the loop from the rest less well.
WIDTHS = (9, 3, 1)  # In grains, at which the level may bend.
ROUNDS = 2  # Each costs as much time again.
SETTLED = 0.015  # A round that changes the level by less than this is the last.
# A cut is looked for this many hops each side of where the level falls below this share, or rises from it.
CUT_REACH = 6
CUT_SHARE = 0.15

LOUDEST_GAIN = 8.0  # Higher follows a louder occurrence, and lets a fit to noise go further.
# No bin is trusted to cancel deeper than this share of its own power, or of the mean power.
DEEPEST = 3e-4
QUIETEST = 1e-7
# Noise in the mark biases a fitted level low, so a bin counts up to this many times less unless the loop
# stands that far above the residual. Higher values suit lossy files, lower ones a dense mix.
CLEAR = 8.0


class Weighting:
    """The IRLS weights for fitting the mark: the bins that the rest of the song leaves free decide."""

    def __init__(self, mark_power: Floats) -> None:
        self._mark = smooth3(mark_power, 2)
        self._floor = DEEPEST * self._mark
        self._floor += np.float32(QUIETEST * mark_power.mean() + 1e-12)

    def of(self, residual_power: Floats) -> Floats:
        variance = smooth3(residual_power)
        variance += self._floor
        # (1 + ratio) / (CLEAR + ratio) / variance, where the ratio is the mark's power over the variance.
        weights = variance + self._mark
        below = CLEAR * variance
        below += self._mark
        weights /= below
        weights /= variance
        return weights


def residual_power(mix_power: Floats, along: Floats, loop_power: Floats, level: Doubles) -> Floats:
    """Of the mix less the loop at each grain's `level`. `along` is the real part of their cross-spectrum."""
    gains = level.astype(np.float32)[:, None]
    left = loop_power * (gains / 2)
    left -= along
    left *= 2 * gains
    left += mix_power
    return np.abs(left, out=left)  # rounding may take it under 0


def follow_level(mix: Audio, loop: Audio, rough: Doubles, rough_hop: int, rate: int) -> Audio:
    """`loop` at the level it has in `mix`, starting from a `rough` level known every `rough_hop` frames."""
    size = size_at_rate(GRAIN, rate)
    hop, window = size // 2, hann(size)
    count = -(-len(mix) // hop) + 1
    start = np.interp(np.arange(count) * hop / rough_hop, np.arange(len(rough)), rough)
    mark, mixed = (analyse(audio, -hop, count, window, hop) for audio in (loop, mix))
    mark_power, mix_power = power(mark), power(mixed)
    weighting = Weighting(mark_power)
    mixed *= np.conjugate(mark, out=mark)
    along = mixed.real.copy()
    level = start
    for _ in range(ROUNDS):
        weights = weighting.of(residual_power(mix_power, along, mark_power, level))
        weighted_sum, precision = (
            np.vecdot(weights, each).sum(axis=0, dtype=np.float64) for each in (along, mark_power)
        )
        last, level = level, np.clip(shrunk(weighted_sum, precision, start, WIDTHS), 0, LOUDEST_GAIN)
        if np.mean(np.square(level - last)) < SETTLED**2:
            break
    knots = level.astype(np.float32)
    ramp = np.linspace(0, 1, hop, endpoint=False, dtype=np.float32)
    gain: Floats = (knots[:-1, None] + np.diff(knots)[:, None] * ramp).ravel()
    for knot, before, after in _cuts(level):
        rows = slice((knot - CUT_REACH) * hop, (knot + CUT_REACH) * hop)
        _sharpen(gain[rows], mix[rows], loop[rows], before, after)
    return loop * gain[: len(mix), None]


def _cuts(level: Doubles) -> list[tuple[int, float, float]]:
    """Where the loop stops or starts, and its level on each side."""
    middle = float(np.quantile(level, 0.9)) / 2
    found = []
    for knot in np.flatnonzero(np.diff(level > middle)).tolist():
        if CUT_REACH < knot < len(level) - CUT_REACH - 3:
            before, after = float(level[knot - CUT_REACH]), float(level[knot + CUT_REACH])
            if min(before, after) < CUT_SHARE * max(before, after):
                found.append((knot, before, after))
    return found


def _sharpen(gain: Floats, mix: Audio, loop: Audio, before: float, after: float) -> None:
    """Puts a step in place of the slope in `gain`, if some step leaves less. Differences whiten the rest."""
    mix, loop = np.diff(mix, axis=0), np.diff(loop, axis=0)
    early, late, sloped = (
        np.square(mix - loop * each).sum(axis=1) for each in (before, after, gain[1:, None])
    )
    costs = np.cumsum(early - late) + late.sum()
    step = int(costs.argmin())
    if costs[step] < sloped.sum():
        gain[: step + 2], gain[step + 2 :] = before, after
