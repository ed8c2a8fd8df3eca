"""The bar's length to a fraction of a frame.

The onsets' autocorrelation peak is followed through doubling lags. GCC-PHAT on the waveform then measures
many long lags, and least squares over those that agree gives the bar.
"""

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Floats
from dsp.core.channels import downmix_weights
from dsp.core.correlation import correlation_by_lag, cross_spectrum, phat
from dsp.core.peaks import peak_position
from dsp.core.power import power
from dsp.core.stft import hann, size_at_rate
from dsp.rhythm.sketch import RATE, TIMBRE_HOP
from dsp.work import Audio, Work, excerpt

ROWS_PER_SECOND = RATE / TIMBRE_HOP
# More pairs outvote more free-running synths and edits, and cost more time.
PAIRS, PAIR_SIZE = 32, 32768
# How far the onsets' estimate of a lag may be from the waveform's.
SEARCH_SECONDS = 0.006
# A whitened correlation peak under this many standard deviations is chance.
CLEAR_PEAK = 7.0
# Sequencers put each hit on a whole sample, so true lags scatter by about this many.
ROUNDING = 1.5
FADED_PEAK = 0.3  # Of the best so far: longer lags end here. Lower is more exact, but may lose the bar.


def bar_from_onsets(onsets: Floats, bar: float) -> tuple[float, int]:
    """A rough bar, in seconds, sharpened at doubling lags. Also the most bars over which it held."""
    groups = np.add.reduceat(onsets, np.arange(0, onsets.shape[1], 4), axis=1)
    groups = ndimage.gaussian_filter1d(groups, 1.0, axis=0)
    groups -= ndimage.uniform_filter1d(groups, round(ROWS_PER_SECOND), axis=0)
    rows, held, best = bar * ROWS_PER_SECOND, 1, 0.0
    bars = 4 if 8 * rows < len(groups) else 1
    while bars * rows < 0.75 * len(groups):
        lags = round(bars * rows) + np.arange(-3, 4)
        correlations = np.array([np.vdot(groups[lag:], groups[:-lag]) / (len(groups) - lag) for lag in lags])
        top = int(correlations.argmax())
        if not 0 < top < len(lags) - 1 or correlations[top] <= FADED_PEAK * best:
            break
        rows = (lags[0] + peak_position(correlations, top)) / bars
        held, best = bars, max(best, correlations[top])
        bars *= 2
    return float(rows / ROWS_PER_SECOND), held


def bar_from_waveform(
    song: Audio, rate: int, onsets: Floats, bar: float, most_bars: int, work: Work
) -> float:
    """`bar`, in seconds, made exact where samples repeat in phase, and else left as it is."""
    size, weights = size_at_rate(PAIR_SIZE, rate), downmix_weights(song)
    pairs = _similar_pairs(onsets, bar, most_bars)

    def measure(seconds: float, bars: int) -> float:
        start, lag = round(seconds * rate), round(bars * bar * rate)
        first, second = (excerpt(song, at, at + size) @ weights for at in (start, start + lag))
        return lag + _delay(first, second, max(2, round(SEARCH_SECONDS * rate)))

    lags = np.array(list(work.each(lambda pair: measure(*pair), pairs)))
    clear = np.isfinite(lags)
    lags, counts = lags[clear], np.array([bars for _, bars in pairs])[clear]
    if len(lags) < 3:
        return bar
    misses = np.abs(lags - (lags / counts)[:, None] * counts)
    # Some sequencers start notes only between blocks of samples: widen until most pairs agree.
    for tolerance in ROUNDING * max(1, rate / 44100) * np.array([1, 8, 64]):
        agree = misses[np.sum(np.maximum(1 - misses / tolerance, 0), axis=1).argmax()] < tolerance
        if agree.sum() >= max(3, len(lags) / 2):
            return float(lags[agree] @ counts[agree] / np.sum(counts[agree] ** 2) / rate)
    return bar


def _similar_pairs(onsets: Floats, bar: float, most_bars: int) -> list[tuple[float, int]]:
    """Times, spread over the song, whose onsets come again so many bars later."""
    width = round(PAIR_SIZE / 44100 * ROWS_PER_SECOND)
    rows = bar * ROWS_PER_SECOND
    counts = np.unique(np.linspace(max(1, most_bars // 4), most_bars, 25).astype(int))
    pairs = []
    for start in np.linspace(0, max(0, len(onsets) - width - counts[0] * rows - 1), PAIRS).astype(int):
        here, best = onsets[start : start + width], (0.0, 0)
        for bars in counts[start + counts * rows + width < len(onsets) - 1]:
            there = onsets[start + round(bars * rows) :][:width]
            cosine = np.vdot(here, there) / (np.linalg.norm(here) * np.linalg.norm(there) + 1e-9)
            best = max(best, (float(cosine * bars**0.1), int(bars)))
        if best[0] > 0:
            pairs.append((float(start / ROWS_PER_SECOND), best[1]))
    return pairs


def _delay(first: Audio, second: Audio, reach: int) -> float:
    """How many samples `second` is late, by GCC-PHAT; NaN without a clear peak."""
    window = hann(len(first))
    pattern, signal = (window * (part / (np.abs(part).max() + 1e-30)) for part in (first, second))
    cross = cross_spectrum(signal, pattern)
    # The taper rounds the peak, so that a parabola fits it.
    taper = np.cos(np.linspace(0, np.pi / 2, len(cross), dtype=np.float32))
    cross = phat(cross, 1e-3 * np.median(np.abs(cross)) + 1e-20, weights=taper)
    near = correlation_by_lag(cross, 2 * reach, 2 * len(first))  # Two values a frame.
    # The deviation over all lags, by Parseval's theorem.
    deviation = np.sqrt(2 * power(cross[1:]).sum()) / (2 * len(first))
    top = int(near[1:-1].argmax()) + 1
    if near[top] <= CLEAR_PEAK * deviation:
        return float("nan")
    return peak_position(near, top) / 2 - reach
