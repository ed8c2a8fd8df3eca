"""The true period behind a rough mark, and the lines that it draws through the song."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.align.candidates import Candidate
from dsp.align.fitting import PEAK_SECONDS, Fit, advance, climb
from dsp.align.survey import GRAIN, Lens, Survey
from dsp.work import blocks, excerpt

Doubles = NDArray[np.float64]

AGREEMENT_SECONDS = 0.004  # Gaps this close vote for one period.
HAND_SECONDS = 0.09  # How far off a mark's length is likely to be.
WEAKEST_VOTE = 0.3  # Of the strongest repeat's strength.
MOST_VOTERS = 400
MOST_CYCLES_APART = 16
LOOSE_SECONDS = 0.025  # How far magnitudes alone may misplace a soft sound.
SAME_FRAMES = 1.5  # Cycles that start on whole frames differ by one.
STEADY = 6.0  # A song's self-correlation this many deviations high shows a sequencer at work.
MOST_ASTRAY = 0.5
MOST_STEADY_BLOCKS = 48


class Period(NamedTuple):
    """`steady` if the song's waveform, or the loop's own, repeats at exactly this many `frames`."""

    frames: float
    steady: bool


def slack(length: float, rate: int) -> float:
    """How far the period may lie from a mark of this length."""
    return min(0.25 * length, max(0.15 * rate, min(0.12 * length, 0.5 * rate)))


def find_period(
    candidates: Sequence[Candidate], length: float, give: float, song: Survey, lens: Lens
) -> Period:
    """The period within `give` of `length`, or `length` itself if nothing repeats at about that distance."""
    voted = _voted(candidates, length, give, lens.rate)
    # A free-running synth shows its period only roughly, but the drums under it keep the same time.
    guess, seconds = (voted.frames, LOOSE_SECONDS) if voted else (length, HAND_SECONDS)
    exact = _self_lag(song, round(guess), round(min(seconds * lens.rate, give)), lens)
    if exact:
        return Period(exact, True)
    return voted or Period(length, False)


def exact_period(lags: Sequence[float], period: Period, rate: int) -> float:
    """`period`, refined on the `lags` that lie a whole number of cycles apart."""
    places = np.sort(lags)
    gaps = np.concatenate([places[count:] - places[:-count] for count in (1, 2, 3, 4, 6, 8, 16, 32, 64)])
    frames, cycles = period.frames, np.maximum(np.round(gaps / period.frames), 1)
    for most in (2, 8, np.inf):
        limit = SAME_FRAMES + 0.5 * cycles if period.steady else LOOSE_SECONDS * rate
        usable = (np.abs(gaps - cycles * frames) <= limit) & (cycles <= most)
        if usable.any():
            frames = _weighted_median((gaps / cycles)[usable], cycles[usable])
    return frames


def straightened(fits: Sequence[Fit], period: float, rate: int) -> list[Fit]:
    """Lags that the waveform does not vouch for, moved onto the beat of the nearest one that it does."""
    anchors = np.array([each.lag for each in fits if each.firm])
    if not len(anchors):
        return list(fits)
    moved = []
    for each in fits:
        error = off_beat(each.lag - anchors[np.abs(anchors - each.lag).argmin()], period)
        loose = not (each.firm or each.drifting) and abs(error) < min(LOOSE_SECONDS * rate, period / 32)
        moved.append(each._replace(lag=float(each.lag - error)) if loose else each)
    return moved


def off_beat(lag: float, period: float) -> float:
    """How far `lag` lies from the nearest quarter of a cycle."""
    return lag - round(4 * lag / period) * period / 4


def with_neighbours(candidates: Sequence[Candidate], period: float, reach: float, lags: range) -> list[float]:
    """The candidates' lags, and those whole periods from the best, where a faint loop is likely."""
    known = np.array([each.lag for each in candidates])
    strengths = np.array([each.strength for each in candidates])
    lows, highs = np.searchsorted(known, [known - 0.75 * period, known + 0.75 * period])
    taken = {round(each.lag / reach): float(each.lag) for each in candidates}
    for rank, index in enumerate(np.argsort(-strengths)):
        if strengths[index] < strengths[lows[index] : highs[index]].max():
            continue
        for direction in (-period, period):
            lag = float(known[index])
            for _ in range(len(lags) if rank == 0 else 2):
                lag += direction
                if not lags.start < lag < lags.stop:
                    break
                slot = round(lag / reach)
                near = [taken[key] for key in (slot, slot - 1, slot + 1) if key in taken]
                lag = near[0] if near and abs(near[0] - lag) <= reach else taken.setdefault(slot, lag)
    return sorted(taken.values())


def _voted(candidates: Sequence[Candidate], length: float, give: float, rate: int) -> Period | None:
    """The gap near `length` that most often parts two strong candidates, or a whole fraction of one."""
    voters = sorted(candidates, key=lambda each: -each.strength)[:MOST_VOTERS]
    if len(voters) < 2:
        return None
    lags, strengths, sharp = np.array(
        [v for v in voters if v.strength >= WEAKEST_VOTE * voters[1].strength]
    ).T
    gaps = lags[:, None] - lags
    cycles = np.maximum(np.round(gaps / length), 1)
    # Some fraction of any long gap lies near the mark, so those must lie nearer.
    limit = np.where(cycles > 1, min(give, HAND_SECONDS * rate), give)
    usable = (np.abs(gaps / cycles - length) <= limit) & (cycles <= MOST_CYCLES_APART)
    if not usable.any():
        return None
    order = np.argsort((gaps / cycles)[usable])
    periods, weights, both_sharp = (
        each[usable][order]
        for each in (gaps / cycles, np.outer(strengths, strengths) ** 2 / cycles**2, np.outer(sharp, sharp))
    )
    running = np.concatenate([[0], np.cumsum(weights)])
    reach = AGREEMENT_SECONDS * rate
    lows, highs = np.searchsorted(periods, [periods - reach, periods + reach])
    likely = 1 / (1 + ((periods - length) / (HAND_SECONDS * rate)) ** 2)
    best = int(((running[highs] - running[lows]) * likely).argmax())
    party = slice(lows[best], highs[best])
    period = _weighted_median(periods[party], weights[party])
    exact = both_sharp[party] * (np.abs(periods[party] - period) <= SAME_FRAMES)
    return Period(period, bool(exact.sum() >= 3 and exact @ weights[party] > 0.6 * weights[party].sum()))


def _self_lag(song: Survey, lag: int, reach: int, lens: Lens) -> float | None:
    """The lag near `lag` at which the song's whitened waveform repeats, if one holds all through."""
    size = 16 * lens.size
    pieces = blocks(0, len(song.white) - lag, size - 2 * reach)
    if not pieces:
        return None
    crosses = np.array(
        [
            fft.rfft(excerpt(song.white, start + lag - reach, end + lag + reach), size)
            * fft.rfft(song.white[start:end], size).conj()
            for start, end in pieces[:: 1 + len(pieces) // MOST_STEADY_BLOCKS]
        ]
    )
    # Held notes match at every turn of their phase, so no frequency may outweigh the others.
    sizes = ndimage.uniform_filter1d(np.abs(crosses.sum(axis=0)), 9).clip(0)
    crosses /= sizes + 0.3 * sizes.mean() + 1e-20
    curves = fft.irfft(crosses, size)[:, : 2 * reach + 1]
    curve = curves.sum(axis=0)
    top = int(curve.argmax())
    seconds = np.abs(np.arange(len(curve)) - top) / lens.rate
    rivals = np.abs(curve[(seconds > PEAK_SECONDS) & (seconds < LOOSE_SECONDS)])
    if not len(rivals) or curve[top] <= max(STEADY * rivals.std(), 2 * rivals.max()):
        return None
    # Under drift each piece has a peak of its own, and they pile up where the speed turns.
    clear = curves.max(axis=1) > STEADY * curves.std(axis=1)
    astray = np.abs(curves.argmax(axis=1)[clear] - top) > SAME_FRAMES * max(1, lens.size / GRAIN)
    if astray.sum() > MOST_ASTRAY * len(astray):
        return None
    return lag - reach + top + climb(crosses.sum(axis=0) * advance(top, size // 2 + 1, size), 0.0, size)


def _weighted_median(values: Doubles, weights: Doubles) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(running, running[-1] / 2)])
