"""Pitch by Maher and Beauchamp's two-way mismatch, as in equations 1 to 3 of Peterschmitt et al.

It goes by the strongest spectral peaks of each grain, placed between bins by parabolic interpolation.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Flags, Floats
from dsp.core.peaks import parabolic_offsets
from dsp.solos.soloists import Soloist

# Each of the highest few peaks is tried as each of the first few harmonics, to find a missing fundamental.
TRIED_PEAKS, TRIED_HARMONICS = 4, 6
# So many harmonics may be missing under the lowest peak, each at a small cost: as printed, equation 1
# charges so much for a missing fundamental that the octave above wins.
MOST_MISSING, MISSING_COST = 2, 0.1
NOWHERE = np.float32(1e6)
UNPITCHED = 10.0

# More peaks reach higher harmonics, and let more of the band into the mismatch.
PEAKS = 20
LOWEST_HZ, HIGHEST_HZ = 60, 5000
# Peaks this far under the strongest (-32 dB) are the window's side lobes or noise.
FAINTEST = 0.025
# Whitening divides by the spectrum's envelope over this many hertz, to this power: 1 would level it fully.
ENVELOPE_HZ, WHITENING = 700, 0.4


class Peaks(NamedTuple):
    """Shape (grains, PEAKS), highest first. `height` is whitened, with 1 for the highest and 0 for none."""

    hertz: Floats
    height: Floats
    power: Floats


def spectral_peaks(magnitudes: Floats, bin_hz: float) -> Peaks:
    """`magnitudes` has shape (grains, bins). Frequencies come from a parabola through the logarithms."""
    spectrum = magnitudes[:, : int(HIGHEST_HZ / bin_hz)] + np.float32(1e-12)
    inner = spectrum[:, 1:-1]
    envelope = ndimage.uniform_filter1d(inner, round(ENVELOPE_HZ / bin_hz), axis=1)
    envelope += 0.02 * envelope.max(axis=1, keepdims=True)
    heights = inner * envelope**-WHITENING * ((inner > spectrum[:, :-2]) & (inner >= spectrum[:, 2:]))
    heights[:, : int(LOWEST_HZ / bin_hz) - 1] = 0
    rows = np.arange(len(spectrum))[:, None]
    bins = np.argpartition(heights, -PEAKS, axis=1)[:, -PEAKS:]
    bins = bins[rows, np.argsort(-heights[rows, bins], axis=1)]
    height = heights[rows, bins] / (heights[rows, bins[:, :1]] + np.float32(1e-20))
    height[height < FAINTEST] = 0
    before, top, after = (np.log(spectrum[rows, bins + shift]) for shift in range(3))
    offset = parabolic_offsets(before, top, after)
    power = np.exp(2 * top + 0.5 * (after - before) * offset) * (height > 0)
    return Peaks(((bins + 1 + offset) * bin_hz).astype(np.float32), height, power)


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


def _mean_error(gap: Floats, hertz: Floats, height: Floats, counted: Flags, soloist: Soloist) -> Floats:
    scaled = gap * hertz**-soloist.p
    errors = np.asarray(scaled + height * (soloist.q * scaled - soloist.r), np.float32) * counted
    mean: Floats = errors.sum(axis=2) / np.maximum(counted.sum(axis=2, dtype=np.float32), 1)
    return mean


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
    mean = _mean_error(gap, predicted, height, (predicted < last + slack) & ~spared, soloist)
    mean += MISSING_COST * spared.sum(axis=2, dtype=np.float32)
    return mean


def _measured_to_predicted(peaks: Peaks, pitches: Floats, soloist: Soloist) -> Floats:
    """From each peak to its nearest harmonic."""
    hertz, height, pitch = peaks.hertz[:, None], peaks.height[:, None], pitches[:, :, None]
    gap = np.abs(hertz - np.maximum(np.rint(hertz / pitch), 1) * pitch)
    return _mean_error(gap, hertz, height, height > 0, soloist)
