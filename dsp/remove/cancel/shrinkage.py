"""Curves that bend only as far as their measurements warrant."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Curve = NDArray[np.float64]

# Squared deviations, in units of their own variance, that still pass for noise: on average over a
# neighbourhood, and at a single point. Higher values favour exact loops, lower ones changing loops.
COMMON_NOISE = 2.0
LONE_NOISE = 14.0
NEIGHBOURHOOD = 24
TINY = 1e-9


def shrunk(pull: Curve, precision: Curve, start: Curve, widths: Sequence[int]) -> Curve:
    """The curve measured as `pull / precision` with variance `1 / precision`, along the last axis.

    From `start`, detail is added at each of the `widths` in turn, scaled down by the share of it that
    noise would explain (an empirical Bayes estimate). So a constant stays constant.
    """
    curve = start
    for width in widths:
        excess = _sums(pull - precision * curve, width)
        weight = np.maximum(_sums(precision, width), TINY)
        spread = _spread(excess**2 / weight, weight, width)
        step = excess * spread / (1 + weight * spread)
        curve = curve + _means(step, width // 2 | 1)
    return curve


def shrunk_constant(pull: Curve, precision: Curve, start: float) -> Curve:
    """One value for the whole curve, which stays at `start` unless it clearly lies elsewhere."""
    weight = float(precision.sum()) + TINY
    excess = float(pull.sum()) - weight * start
    trust = max(0.0, 1 - 2 * COMMON_NOISE * weight / (excess**2 + TINY**2))
    return np.full(pull.shape, start + trust * excess / weight)


def _spread(surprise: Curve, weight: Curve, width: int) -> Curve:
    """The variance of the true detail around each point."""
    # A few very precise points must not speak for all the others.
    capped = np.maximum(weight, weight.mean(axis=-1, keepdims=True) / 4)
    reach = NEIGHBOURHOOD * width + 1
    common = _sums((np.minimum(surprise, 100 * LONE_NOISE) - COMMON_NOISE) / capped, reach)
    common /= np.maximum(_sums(weight / capped, reach), TINY)
    return np.maximum(np.maximum(common, (surprise - LONE_NOISE) / weight), 0)


def _means(values: Curve, width: int) -> Curve:
    firsts, ends = _bounds(values.shape[-1], width)
    return _sums(values, width) / (ends - firsts)


def _sums(values: Curve, width: int) -> Curve:
    if width == 1:
        return values
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    values.cumsum(axis=-1, out=totals[..., 1:])
    firsts, ends = _bounds(values.shape[-1], width)
    sums: Curve = totals.take(ends, axis=-1) - totals.take(firsts, axis=-1)
    return sums


@lru_cache(256)
def _bounds(count: int, width: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    places = np.arange(count)
    return np.maximum(places - width // 2, 0), np.minimum(places + width // 2 + 1, count)
