"""The true period behind a rough mark.

The gaps between strong candidates vote for it. If the song's whitened autocorrelation (GCC-PHAT with itself)
has a clear peak nearby, that peak gives it to a fraction of a frame.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from dsp.align.candidates import Candidate, lags_and_strengths, strongest
from dsp.align.features import GRAIN, Analyser, Features
from dsp.align.lag import PEAK_SECONDS, LagFit
from dsp.core.arrays import Doubles, Indices, running_sum
from dsp.core.correlation import cross_spectrum, phat, refine_lag
from dsp.core.power import moving_average
from dsp.core.robust import weighted_median
from dsp.work import blocks, excerpt

AGREEMENT_SECONDS = 0.004  # Gaps this close vote for one period.
HAND_SECONDS = 0.09  # How far off a mark's length is likely to be.
WEAKEST_VOTE = 0.3  # Of the strongest repeat's strength.
MOST_VOTERS = 400  # Every pair votes, so the cost grows with the square.
MOST_CYCLES_APART = 16  # More bridge longer rests, and let more chance gaps vote.
LOOSE_SECONDS = 0.025  # How far magnitudes alone may misplace a soft sound.
SAME_FRAMES = 1.5  # Cycles that start on whole frames differ by one.
STEADY = 6.0  # An autocorrelation peak this many standard deviations high shows a sequencer at work.
MOST_ASTRAY = 0.5  # If more of the song's blocks peak elsewhere, it drifts.
MOST_STEADY_BLOCKS = 48  # More show a fainter peak, and cost time.
EXACT_PAIRS, EXACT_SHARE = 3, 0.6  # Of the votes, for a steady period. Less takes slow drift for steady.
# More slack forgives a rougher mark, and may settle on a period that is a beat off.
SLACK_SHARE, LEAST_SLACK_SECONDS, MOST_SLACK_SECONDS = 0.12, 0.15, 0.5
WHITENING_FLOOR = 0.3  # Of the mean magnitude. Lower sharpens the peak, and raises bins of noise.


class Period(NamedTuple):
    """`steady` if the song's waveform, or the loop's own, repeats at exactly this many `frames`."""

    frames: float
    steady: bool


def slack(length: float, rate: int) -> float:
    """How far the period may lie from a mark of this length."""
    usual = max(LEAST_SLACK_SECONDS * rate, min(SLACK_SHARE * length, MOST_SLACK_SECONDS * rate))
    return min(usual, length / 4)


def find_period(
    candidates: Sequence[Candidate], length: float, tolerance: float, song: Features, analyser: Analyser
) -> Period:
    """The period within `tolerance` of `length`, or `length` itself if nothing repeats near it."""
    voted = _voted(candidates, length, tolerance, analyser.rate)
    # A free-running synth shows its period only roughly, but the drums under it keep the same time.
    guess, seconds = (voted.frames, LOOSE_SECONDS) if voted else (length, HAND_SECONDS)
    reach = round(min(seconds * analyser.rate, tolerance))
    exact = _autocorrelation_peak(song, round(guess), reach, analyser)
    return Period(exact, True) if exact else voted or Period(length, False)


def exact_period(lags: Sequence[float], period: Period, rate: int) -> float:
    """`period`, refined on the `lags` that lie a whole number of cycles apart."""
    places = np.sort(lags)
    gaps = np.concatenate([places[count:] - places[:-count] for count in (1, 2, 3, 4, 6, 8, 16, 32, 64)])
    frames, cycles = period.frames, np.maximum(np.round(gaps / period.frames), 1)
    for most in (2, 8, np.inf):
        limit = SAME_FRAMES + 0.5 * cycles if period.steady else LOOSE_SECONDS * rate
        usable = (np.abs(gaps - cycles * frames) <= limit) & (cycles <= most)
        if usable.any():
            frames = weighted_median((gaps / cycles)[usable], cycles[usable])
    return frames


def straightened(fits: Sequence[LagFit], period: float, rate: int) -> list[LagFit]:
    """Lags that the waveform does not confirm, moved onto the beat of the nearest one that it does."""
    anchors = np.array([each.lag for each in fits if each.reliable])
    if not len(anchors):
        return list(fits)
    moved = []
    for each in fits:
        error = off_beat(each.lag - anchors[np.abs(anchors - each.lag).argmin()], period)
        loose = not (each.reliable or each.drifting) and abs(error) < min(LOOSE_SECONDS * rate, period / 32)
        moved.append(each._replace(lag=float(each.lag - error)) if loose else each)
    return moved


def off_beat(lag: float, period: float) -> float:
    """How far `lag` lies from the nearest quarter of a cycle."""
    return lag - round(4 * lag / period) * period / 4


def with_neighbours(candidates: Sequence[Candidate], period: float, reach: float, lags: range) -> list[float]:
    """The candidates' lags, and those whole periods from the best, where a faint loop is likely."""
    known, strengths = lags_and_strengths(candidates)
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


def votes(values: Doubles, weights: Doubles, reach: float) -> tuple[Doubles, Indices, Indices]:
    """For each of the sorted `values`: the weight of all within `reach` of it, and their first and end."""
    lows, highs = np.searchsorted(values, [values - reach, values + reach])
    running = running_sum(weights)
    return running[highs] - running[lows], lows, highs


def _voted(candidates: Sequence[Candidate], length: float, tolerance: float, rate: int) -> Period | None:
    """The gap near `length` that most often separates two strong candidates, or a whole fraction of one."""
    voters = strongest(candidates, MOST_VOTERS)
    if len(voters) < 2:
        return None
    voters = [each for each in voters if each.strength >= WEAKEST_VOTE * voters[1].strength]
    (lags, strengths), sharp = lags_and_strengths(voters), [float(each.sharp) for each in voters]
    gaps = lags[:, None] - lags
    cycles = np.maximum(np.round(gaps / length), 1)
    # Some fraction of any long gap lies near the mark, so those must lie nearer.
    limit = np.where(cycles > 1, min(tolerance, HAND_SECONDS * rate), tolerance)
    usable = (np.abs(gaps / cycles - length) <= limit) & (cycles <= MOST_CYCLES_APART)
    if not usable.any():
        return None
    order = np.argsort((gaps / cycles)[usable])
    periods, weights, both_sharp = (
        each[usable][order]
        for each in (gaps / cycles, np.outer(strengths, strengths) ** 2 / cycles**2, np.outer(sharp, sharp))
    )
    support, lows, highs = votes(periods, weights, AGREEMENT_SECONDS * rate)
    likely = 1 / (1 + ((periods - length) / (HAND_SECONDS * rate)) ** 2)
    best = int((support * likely).argmax())
    winners = slice(lows[best], highs[best])
    period = weighted_median(periods[winners], weights[winners])
    exact = both_sharp[winners] * (np.abs(periods[winners] - period) <= SAME_FRAMES)
    steady = exact.sum() >= EXACT_PAIRS and exact @ weights[winners] > EXACT_SHARE * weights[winners].sum()
    return Period(period, bool(steady))


def _autocorrelation_peak(song: Features, lag: int, reach: int, analyser: Analyser) -> float | None:
    """The lag near `lag` at which the song's whitened waveform repeats, if one holds all through."""
    size = 16 * analyser.size
    pieces = blocks(0, len(song.whitened) - lag, size - 2 * reach)
    if not pieces:
        return None
    wave, tried = song.whitened, pieces[:: 1 + len(pieces) // MOST_STEADY_BLOCKS]
    pairs = ((excerpt(wave, start + lag - reach, end + lag + reach), wave[start:end]) for start, end in tried)
    crosses = np.array([cross_spectrum(later, earlier, size) for later, earlier in pairs])
    # Held notes correlate at every multiple of their period, so no frequency may outweigh the others.
    magnitudes = moving_average(np.abs(crosses.sum(axis=0)), 9)
    crosses = phat(crosses, WHITENING_FLOOR * magnitudes.mean() + 1e-20, magnitudes=magnitudes)
    curves = fft.irfft(crosses, size)[:, : 2 * reach + 1]
    curve = curves.sum(axis=0)
    top = int(curve.argmax())
    seconds = np.abs(np.arange(len(curve)) - top) / analyser.rate
    others = np.abs(curve[(seconds > PEAK_SECONDS) & (seconds < LOOSE_SECONDS)])
    if not len(others) or curve[top] <= max(STEADY * others.std(), 2 * others.max()):
        return None
    # Under drift each piece has a peak of its own, and they pile up where the drift reverses.
    clear = curves.max(axis=1) > STEADY * curves.std(axis=1)
    astray = np.abs(curves.argmax(axis=1)[clear] - top) > SAME_FRAMES * max(1, analyser.size / GRAIN)
    if astray.sum() > MOST_ASTRAY * len(astray):
        return None
    return lag - reach + refine_lag(crosses.sum(axis=0), top, size)
