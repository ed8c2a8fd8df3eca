"""How late each grain of an occurrence is against the solo, to about a sample."""

import itertools

import numpy as np
from scipy import fft, ndimage

from dsp.core.stft import Spectra
from dsp.remove.cancel.shrinkage import Curve
from dsp.remove.cancel.spectra import Plane, blurred, power

# The search reaches this share of a grain each way: 4 ms.
REACH = 3 / 16
# Bins above this one (6 kHz) count less, so that a peak between two samples is not missed.
CORNER_BIN = 140
# Costs in standard deviations of the correlation. Lower ones follow wow and loose hits sooner, but also
# follow chance peaks of synths that never repeat in phase.
STEP_COST = 2.5
JUMP_COST = 18.0
CHANCE_PEAK = 4.0
SMOOTHING_GRAINS = 9


def grain_lags(mix: Spectra, loop: Spectra) -> Curve:
    """A lag in frames for each grain: one for all, unless drift or jumps explain the mix clearly better."""
    scores = _correlations(mix, loop)
    reach = scores.shape[1] // 2
    total = scores.sum(axis=0)
    steady = int(total.argmax())
    if total[steady] < 1.5 * CHANCE_PEAK * len(scores) ** 0.5:
        steady = reach
    missed = np.maximum(scores.max(axis=1) - np.maximum(scores[:, steady], 0) - CHANCE_PEAK, 0)
    if missed.sum() > JUMP_COST:
        path = _best_path(scores, steady)
        if np.ptp(path) > 1:
            return _smoothed(path - reach)
    return np.full(len(scores), steady - reach + _peak_offset(total, steady))


def _correlations(mix: Spectra, loop: Spectra) -> Plane:
    """Whitened cross-correlation, shape (grains, lags), in standard deviations of chance."""
    size = 2 * (mix.shape[2] - 1)
    cross = mix * loop.conj()
    loop_power = power(loop)
    scale = np.sqrt(blurred(power(mix) + 1e-4 * loop_power.mean(), 2) * blurred(loop_power, 2))
    scale += np.float32(1e-5 * loop_power.mean() + 1e-12)
    tilt = 1 / (1 + (np.arange(mix.shape[2], dtype=np.float32) / CORNER_BIN) ** 2)
    cross *= tilt / scale
    whitened = cross.sum(axis=0)
    chance = np.sqrt(power(whitened).sum(axis=1, keepdims=True)) + np.float32(1e-3)
    circular = fft.irfft(whitened, size)
    reach = int(size * REACH)
    scores: Plane = np.concatenate([circular[:, -reach:], circular[:, : reach + 1]], axis=1)
    scores *= size / 2 / chance
    return scores


def _peak_offset(values: Plane, peak: int) -> float:
    if not 0 < peak < len(values) - 1:
        return 0.0
    before, top, after = (float(value) for value in values[peak - 1 : peak + 2])
    return (after - before) / (2 * (2 * top - before - after)) if top > max(before, after) else 0.0


def _best_path(scores: Plane, steady: int) -> Curve:
    """Viterbi search, in which a lag may stay, move by one or jump. Chance alone leaves it at `steady`."""
    totals = scores.copy()
    totals[:, steady] += CHANCE_PEAK / 8
    for before, now in itertools.pairwise(totals):
        best = np.maximum(before, before.max() - JUMP_COST)
        stepped = before - STEP_COST
        np.maximum(best[1:], stepped[:-1], out=best[1:])
        np.maximum(best[:-1], stepped[1:], out=best[:-1])
        now += best
    peaks = totals.argmax(axis=1).tolist()
    path = [peaks[-1]]
    for row, peak in zip(totals[-2::-1], peaks[-2::-1], strict=True):
        lag = path[-1]
        ways = [(row[lag], lag), (row[peak] - JUMP_COST, peak)]
        ways += [(row[near] - STEP_COST, near) for near in (lag - 1, lag + 1) if 0 <= near < len(row)]
        path.append(max(ways)[1])
    return np.array(path[::-1], np.float64)


def _smoothed(path: Curve) -> Curve:
    """The path without its stairs, but with its jumps."""
    stretches = np.split(path, np.flatnonzero(np.abs(np.diff(path)) > 1) + 1)
    return np.concatenate(
        [ndimage.uniform_filter1d(stretch, SMOOTHING_GRAINS, mode="nearest") for stretch in stretches]
    )
