"""Pitch by Maher and Beauchamp's two-way mismatch, as in equations 1 to 3 of Peterschmitt et al."""

from typing import NamedTuple

import numpy as np

from dsp.core.arrays import Floats
from dsp.solos.peaks import Peaks
from dsp.solos.soloists import Soloist

# Each of the highest few peaks is tried as each of the first few harmonics, to find a missing fundamental.
TRIED_PEAKS, TRIED_HARMONICS = 4, 6
# So many harmonics may be missing under the lowest peak, each at a small cost: as printed, equation 1
# charges so much for a missing fundamental that the octave above wins.
MOST_MISSING, MISSING_COST = 2, 0.1
NOWHERE = np.float32(1e6)
UNPITCHED = 10.0


class Mismatch(NamedTuple):
    """For each grain, the best pitch in hertz and its errors: the first two as means over their partials.

    The pitch is 0 and the errors are `UNPITCHED` where no peak can belong to a note in range.
    """

    pitch: Floats
    predicted_to_measured: Floats
    measured_to_predicted: Floats
    total: Floats


def two_way_mismatch(peaks: Peaks, soloist: Soloist) -> Mismatch:
    divisors = np.arange(1, TRIED_HARMONICS + 1, dtype=np.float32)
    pitches = (peaks.hertz[:, :TRIED_PEAKS, None] / divisors).reshape(len(peaks.hertz), -1)
    possible = np.repeat(peaks.height[:, :TRIED_PEAKS] > 0, TRIED_HARMONICS, axis=1)
    possible &= (pitches >= soloist.lowest) & (pitches <= soloist.highest)
    forward = _predicted_to_measured(peaks, pitches, soloist)
    backward = _measured_to_predicted(peaks, pitches, soloist)
    total = forward + soloist.rho * backward
    best = np.arange(len(total)), np.where(possible, total, np.inf).argmin(axis=1)
    errors = (np.where(possible[best], error[best], UNPITCHED) for error in (forward, backward, total))
    return Mismatch(pitches[best] * possible[best], *errors)


def _error(gap: Floats, hertz: Floats, height: Floats, soloist: Soloist) -> Floats:
    scaled = gap * hertz**-soloist.p
    return np.asarray(scaled + height * (soloist.q * scaled - soloist.r), np.float32)


def _predicted_to_measured(peaks: Peaks, pitches: Floats, soloist: Soloist) -> Floats:
    """From each harmonic, up to the last peak, to its nearest peak."""
    numbers = np.arange(1, soloist.harmonics + 1, dtype=np.float32)
    predicted = np.asarray(pitches[:, :, None] * numbers, np.float32)
    measured = np.where(peaks.height > 0, peaks.hertz, NOWHERE)
    gap, height = np.full_like(predicted, NOWHERE), np.zeros_like(predicted)
    for hertz, peak_height in zip(measured.T, peaks.height.T, strict=True):
        distance = np.abs(predicted - hertz[:, None, None])
        np.copyto(height, peak_height[:, None, None], where=distance < gap)
        np.minimum(gap, distance, out=gap)
    last = np.max(peaks.hertz * (peaks.height > 0), axis=1)[:, None, None]
    first, slack = measured.min(axis=1)[:, None, None], pitches[:, :, None] / 2
    spared = (predicted < first - slack) & (numbers <= MOST_MISSING)
    counted = ((predicted < last + slack) & ~spared).astype(np.float32)
    errors = _error(gap, predicted, height, soloist) * counted
    mean: Floats = errors.sum(axis=2) / np.maximum(counted.sum(axis=2), 1)
    mean += MISSING_COST * spared.sum(axis=2, dtype=np.float32)
    return mean


def _measured_to_predicted(peaks: Peaks, pitches: Floats, soloist: Soloist) -> Floats:
    """From each peak to its nearest harmonic."""
    hertz, height, pitch = peaks.hertz[:, None], peaks.height[:, None], pitches[:, :, None]
    gap = np.abs(hertz - np.maximum(np.rint(hertz / pitch), 1) * pitch)
    counted = (height > 0).astype(np.float32)
    errors = _error(gap, hertz, height, soloist) * counted
    mean: Floats = errors.sum(axis=2) / np.maximum(counted.sum(axis=2), 1)
    return mean
