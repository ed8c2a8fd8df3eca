"""Where a sample may play: the peaks of a matched filter, in mono audio that has been whitened.

Without whitening the loud lows would decide alone, and there a kick is much like any bass note.
"""

import numpy as np
from scipy import fft

from dsp.core.arrays import TINY, Doubles, Floats, Indices
from dsp.core.correlation import sliding_correlation
from dsp.core.peaks import local_maxima
from dsp.core.power import energy_of, power, smooth3
from dsp.core.stft import analyse, root_hann, stft, synthesise
from dsp.values import Span
from dsp.work import QUIET, Audio, blocks

SHORTEST_GAP_SECONDS = 0.05  # Shorter follows a faster roll, and takes a hit's own ring for another.
# A hit may begin this long before the song does.
EARLIEST_SECONDS = 0.0116
# The peaks of cells of so many frames stand in for all frames, which makes the search for the highest quick.
CELL = 32


def matching_places(
    white: Floats, head: Floats, rate: int, known: Doubles | Indices, share: float
) -> Indices:
    """Where `white` matches `head` by at least this `share` of how it does at the `known` hits."""
    first = -round(EARLIEST_SECONDS * rate)
    match = sliding_correlation(white, head, Span(first, len(white) + CELL))
    usual = float(np.median(match.take(np.rint(known).astype(int) - first, mode="clip")))
    cells = match[: len(match) // CELL * CELL].reshape(-1, CELL)
    places = cells.argmax(axis=1) + CELL * np.arange(len(cells))
    heights = match[places]
    peaks = local_maxima(heights, 2 * (round(SHORTEST_GAP_SECONDS * rate) // CELL) + 1)
    found: Indices = places[peaks & (heights > max(share * usual, TINY))] + first
    return found


def whitened_by_grain(mono: Audio, strength: float) -> Floats:
    """Each grain by its own spectrum, so that a sound shows under louder ones. 1 makes all bins alike."""
    size, hop = 512, 256
    window = root_hann(size)
    floor = 1e-3 * hop * energy_of(mono) / len(mono) + TINY

    def whiten(block: Span) -> Floats:
        spectra = analyse(mono, block.start - hop, -(-block.length // hop) + 1, window, hop)
        spectra *= (smooth3(power(spectra), centre=2) + floor) ** (-strength / 2)
        return synthesise(spectra, window, hop)[hop : hop + block.length, 0]

    pieces = blocks(0, len(mono), 512 * hop)
    return np.concatenate(list(QUIET.each(whiten, pieces))) if len(pieces) > 1 else whiten(pieces[0])


def whitened_lows(wave: Floats, rate: int, strength: float) -> Floats:
    """By one filter for the whole wave, which keeps levels. It passes 40 to 500 Hz, and nothing over 1200."""
    size = 2 * round(rate / 80)
    window = np.hanning(size).astype(np.float32)
    level = np.sqrt(power(stft(wave, window, size)).mean(axis=0))
    band = np.interp(fft.rfftfreq(size, 1 / rate), [0, 40, 500, 1200], [0, 1, 1, 0])
    response = band / (level + 0.02 * level.max() + TINY) ** strength
    taps = np.roll(fft.irfft(response / response.max()), size // 2) * window
    return sliding_correlation(wave, taps.astype(np.float32), Span(-size // 2, len(wave) - size // 2))
