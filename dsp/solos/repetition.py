"""How new each step is, from a time-lag matrix of semitone spectra. It needs no tempo: every lag is tried."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from dsp.core.arrays import Floats, Indices
from dsp.core.correlation import standardised
from dsp.rhythm.sketch import TONE_HOP, Sketch
from dsp.rhythm.steps import means_between
from dsp.solos.descriptors import GRAINS_PER_STEP, HOP, STEP_SECONDS, Descriptors
from dsp.values import Span
from dsp.work import Work, blocks, excerpt

ROWS_PER_STEP = 2
ROWS_PER_SECOND = ROWS_PER_STEP / STEP_SECONDS
# Nearer than the first, a held note is like itself. The second bounds the cost.
NEAREST, FURTHEST = round(1.6 * ROWS_PER_SECOND), round(45 * ROWS_PER_SECOND)
# A soloist comes back to a note, but seldom to a whole phrase.
WIDTHS = {"note": 7, "phrase": 31}
MARGIN = max(WIDTHS.values())
# The lowest octave is left out: the bass repeats under a solo too.
LOWEST_BAND = 12
# So many repeats of each phrase are found. Lags within so many rows of each other are the same one.
REPEATS, SAME_REPEAT = 2, 4
ROWS_PER_BLOCK = 512


def repetition(sketch: Sketch, steps: int, work: Work) -> tuple[Descriptors, Indices]:
    """Logarithms of what the best repeat leaves unexplained: of the loudest notes, and of all notes.

    Also the lags, in rows, at which all the notes of each row's phrase come back best, with 0 for none.
    """
    stride = GRAINS_PER_STEP * HOP / ROWS_PER_STEP / TONE_HOP
    tones = means_between(sketch.tones[:, LOWEST_BAND:], stride * np.arange(steps * ROWS_PER_STEP + 1.0))
    found = {}
    for index, (kind, table) in enumerate((("loudest", tones), ("every", np.sqrt(tones)))):
        best, lags = _best_repeats(standardised(table), work.nth(index, 2))
        for width, correlations in zip(WIDTHS, best, strict=True):
            newness = np.log(1.01 - np.clip(correlations, 0, 1))
            found[f"{kind} {width} is new"] = newness.reshape(steps, -1).mean(axis=1)
    return found, lags


def _best_repeats(rows: Floats, work: Work) -> tuple[Floats, Indices]:
    """Correlations of shape (widths, rows), and the best lags. Silence counts neither for nor against."""
    reach = min(FURTHEST, len(rows))

    def best(block: Span) -> tuple[Floats, Indices]:
        start, end = block.start - MARGIN, block.end + MARGIN
        here = excerpt(rows, start, end)
        products = here @ excerpt(rows, start - reach, end + reach).T
        by_lag = np.diagonal(sliding_window_view(products, 2 * reach + 1, axis=1)).T.copy()
        by_lag[:, max(0, reach - NEAREST) : reach + NEAREST + 1] = 0
        sounding = np.einsum("ij,ij->i", here, here)
        means = {name: ndimage.uniform_filter1d(by_lag, width, axis=0) for name, width in WIDTHS.items()}
        correlations = [
            means[name].max(axis=1) / (ndimage.uniform_filter1d(sounding, width) + 1e-4)
            for name, width in WIDTHS.items()
        ]
        return np.array(correlations)[:, MARGIN:-MARGIN], _best_lags(means["phrase"][MARGIN:-MARGIN])

    correlations, lags = zip(*work.each(best, blocks(0, len(rows), ROWS_PER_BLOCK)), strict=True)
    return np.concatenate(correlations, axis=1), np.concatenate(lags)


def _best_lags(by_lag: Floats) -> Indices:
    """Shape (rows, `REPEATS`). Lag 0 is the middle column of `by_lag`, which is overwritten."""
    rows, lags = np.arange(len(by_lag)), []
    for _ in range(REPEATS):
        best = by_lag.argmax(axis=1)
        lags.append((best - by_lag.shape[1] // 2) * (by_lag[rows, best] > 1e-3))
        same = np.clip(best[:, None] + np.arange(-SAME_REPEAT, SAME_REPEAT + 1), 0, by_lag.shape[1] - 1)
        by_lag[rows[:, None], same] = 0
    return np.stack(lags, axis=1)
