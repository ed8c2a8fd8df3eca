"""Picking the grain size from the song.

Subtraction goes wrong where the loop shares a bin with something else, or fails to repeat in it. Both show
as a mix that is louder or quieter than the loop, so the best size is the one at which least of that shows.
"""

import numpy as np

from dsp.align.template import Placed, Template
from dsp.core.stft import analyse, hann, size_at_rate
from dsp.values import Span
from dsp.work import Audio, blocks, excerpt

SIZES = (512, 1024, 2048, 4096, 8192, 16384)
USUAL = 4096
CAUTION_DB = 0.05  # What a size must gain for each squared octave that it lies from the usual one.
PIECE_SECONDS, MOST_PIECES = 1.5, 16  # More of the song steadies the choice, and costs time.


def best_window(song: Audio, rate: int, template: Template) -> int:
    """In frames at 44.1 kHz."""
    frames = round(PIECE_SECONDS * rate)
    pieces = [piece for each in template.repeats for piece in blocks(each.start, each.end, frames)]
    if not pieces:
        return USUAL
    placed, margin = Placed(template), size_at_rate(SIZES[-1], rate)
    sums = np.full((len(SIZES), 2), 1e-30)
    for index in np.unique(np.linspace(0, len(pieces) - 1, MOST_PIECES).round().astype(int)):
        wider = Span(pieces[index].start - margin, pieces[index].end + margin)
        mix, loop = excerpt(song, *wider), placed.audio(wider)
        sums += [_mismatch(mix, loop, margin, size_at_rate(size, rate)) for size in SIZES]
    costs = 10 * np.log10(sums[:, 0] / sums[:, 1] + 1e-6) + CAUTION_DB * np.log2(np.array(SIZES) / USUAL) ** 2
    return SIZES[int(costs.argmin())]


def _mismatch(mix: Audio, loop: Audio, margin: int, size: int) -> tuple[float, float]:
    """The loop's energy, weighted by how far the mix's magnitudes lie from its own, and unweighted."""
    count = max(1, round((len(mix) - 2 * margin) / (size // 2)))
    both, alone = (
        np.abs(analyse(each, margin - size // 4, count, hann(size), size // 2)) for each in (mix, loop)
    )
    off = alone * (1 - np.minimum(both, alone) / (np.maximum(both, alone) + 1e-30))
    return float(np.square(off, dtype=np.float64).sum()), float(np.square(alone, dtype=np.float64).sum())
