"""How late each grain is against the mark: GCC-PHAT, and a Viterbi path through its peaks."""

import numpy as np
from scipy import ndimage

from dsp.core.arrays import AnyArray, Doubles, Floats, Spectra
from dsp.core.correlation import correlation_by_lag, phat
from dsp.core.peaks import local_maxima, peak_position
from dsp.core.power import power, smooth3
from dsp.core.viterbi import switching, viterbi

# The search reaches this share of a grain each way: 4 ms.
REACH = 3 / 16
# Bins above this one (6 kHz) count less, so that a peak between two samples is not missed.
CORNER_BIN = 140
# Costs in standard deviations of the correlation. Lower ones follow wow and loose hits sooner, but also
# follow chance peaks of synths that never repeat in phase.
STEP_COST = 2.5
JUMP_COST = 18.0
CHANCE_PEAK = 4.0  # The height that the highest of a grain's lags reaches in noise.
SURE_PEAK = 1.5  # Times that, for all grains together to move the lag. Lower follows a free-running synth.
SMOOTHING_GRAINS = 9  # More gives a steadier lag, and lags behind flutter.


def grain_lags(cross: Spectra, mix_power: Floats, loop_power: Floats) -> Doubles:
    """A lag in frames for each grain: one for all, unless drift or jumps explain the mix clearly better.

    `cross` is the mix's spectra times the conjugate of the loop's.
    """
    scores = _correlations(cross, mix_power, loop_power)
    reach = scores.shape[1] // 2
    total = scores.sum(axis=0)
    steady = int(total.argmax())
    if total[steady] < SURE_PEAK * CHANCE_PEAK * len(scores) ** 0.5:
        steady = reach
    missed = np.maximum(scores.max(axis=1) - np.maximum(scores[:, steady], 0) - CHANCE_PEAK, 0)
    if missed.sum() > JUMP_COST:
        path = _lag_path(scores, steady)
        if np.ptp(path) > 1:
            return _smoothed(path - reach)
    on_peak = local_maxima(total, 3)[steady]
    return np.full(len(scores), (peak_position(total, steady) if on_peak else float(steady)) - reach)


def _correlations(cross: Spectra, mix_power: Floats, loop_power: Floats) -> Floats:
    """Whitened cross-correlation, shape (grains, lags), in standard deviations of chance."""
    size, usual = 2 * (cross.shape[2] - 1), float(loop_power.mean())
    magnitudes = smooth3(mix_power + 1e-4 * usual)
    magnitudes *= smooth3(loop_power)
    tilt: AnyArray = 1 / (1 + (np.arange(cross.shape[2], dtype=np.float32) / CORNER_BIN) ** 2)
    whitened = phat(cross, 1e-5 * usual + 1e-12, magnitudes=np.sqrt(magnitudes), weights=tilt).sum(axis=0)
    chance = np.sqrt(power(whitened).sum(axis=1, keepdims=True)) + np.float32(1e-3)
    scores = correlation_by_lag(whitened, int(size * REACH), size)
    scores *= size / 2 / chance
    return scores


def _lag_path(scores: Floats, steady: int) -> Doubles:
    """A lag may stay, move by one or jump. Chance alone leaves it at `steady`."""
    biased = scores.copy()
    biased[:, steady] += CHANCE_PEAK / 8
    return viterbi(biased, switching(JUMP_COST, STEP_COST)).astype(np.float64)


def _smoothed(path: Doubles) -> Doubles:
    """The path without its stairs, but with its jumps."""
    stretches = np.split(path, np.flatnonzero(np.abs(np.diff(path)) > 1) + 1)
    return np.concatenate(
        [ndimage.uniform_filter1d(stretch, SMOOTHING_GRAINS, mode="nearest") for stretch in stretches]
    )
