"""The true period behind a rough mark, and the lines that it draws through the song."""

from collections.abc import Sequence

import numpy as np

from dsp.loops.locating.candidates import Candidate

AGREEMENT_SECONDS = 0.004  # Gaps this close vote for one period.
HAND_SECONDS = 0.12  # How far off a mark's length is likely to be.
WEAKEST_VOTE = 0.3  # Of the strongest repeat's strength.
MOST_VOTERS = 400
MOST_CYCLES_APART = 16


def slack(length: float, rate: int) -> float:
    """How far the period may lie from a mark of this length."""
    return min(0.25 * length, max(0.15 * rate, min(0.12 * length, 0.5 * rate)))


def voted_period(candidates: Sequence[Candidate], length: float, rate: int) -> float | None:
    """The gap near `length` that most often parts two strong candidates, or a whole fraction of one."""
    voters = sorted(candidates, key=lambda each: -each.strength)[:MOST_VOTERS]
    if len(voters) < 2:
        return None
    voters = [each for each in voters if each.strength >= WEAKEST_VOTE * voters[1].strength]
    lags, strengths = np.array([each[:2] for each in voters]).T
    gaps = lags[:, None] - lags
    cycles = np.maximum(np.round(gaps / length), 1)
    periods = gaps / cycles
    usable = (np.abs(periods - length) <= slack(length, rate)) & (cycles <= MOST_CYCLES_APART)
    if not usable.any():
        return None
    weights = (np.outer(strengths, strengths) ** 2 / cycles**2)[usable]
    order = np.argsort(periods[usable])
    periods, weights = periods[usable][order], weights[order]
    running = np.concatenate([[0], np.cumsum(weights)])
    reach = AGREEMENT_SECONDS * rate
    lows, highs = np.searchsorted(periods, [periods - reach, periods + reach])
    likely = 1 / (1 + ((periods - length) / (HAND_SECONDS * rate)) ** 2)
    best = int(((running[highs] - running[lows]) * likely).argmax())
    middle = (running[lows[best]] + running[highs[best]]) / 2
    return float(periods[np.searchsorted(running, middle) - 1])


def exact_period(positions: Sequence[float], period: float, reach: float) -> float:
    """`period`, refined on the positions that lie a whole number of cycles apart, within `reach`."""
    places = np.sort(positions)
    apart = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
    gaps = np.concatenate([places[count:] - places[:-count] for count in apart])
    cycles = np.maximum(np.round(gaps / period), 1)
    for most in (2, 8, np.inf):
        usable = (np.abs(gaps - cycles * period) <= reach) & (cycles <= most)
        if usable.any():
            period = _weighted_median((gaps / cycles)[usable], cycles[usable])
    return period


def with_neighbours(candidates: Sequence[Candidate], period: float, reach: float, lags: range) -> list[float]:
    """The candidates' lags, and those whole periods from the best, where a faint loop is likely."""
    known = np.array([each.lag for each in candidates])
    strengths = np.array([each.strength for each in candidates])
    lows, highs = np.searchsorted(known, [known - 0.75 * period, known + 0.75 * period])
    taken = {round(each.lag / reach): each.lag for each in candidates}
    for rank, index in enumerate(np.argsort(-strengths)):
        if strengths[index] < strengths[lows[index] : highs[index]].max():
            continue
        for direction in (-period, period):
            lag = known[index]
            for _ in range(len(lags) if rank == 0 else 2):
                lag += direction
                if not lags.start < lag < lags.stop:
                    break
                slot = round(lag / reach)
                near = [taken[key] for key in (slot, slot - 1, slot + 1) if key in taken]
                if not near or abs(near[0] - lag) > reach:
                    taken.setdefault(slot, lag)
                else:
                    lag = near[0]
    return sorted(taken.values())


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(running, running[-1] / 2)])
