"""The loop's waveform along the whole song: every occurrence fitted, and the fits joined."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.core.channels import mid_side
from dsp.remove.cancel.cycle import TOUCHING_SECONDS, Cycle, Stretch
from dsp.remove.cancel.fitting import context, fit
from dsp.values import Span
from dsp.work import Audio, Work, excerpt

# Longer pieces fit a steady EQ more exactly; shorter ones follow a filter sweep and stay in the cache.
PIECE_SECONDS = 4.0
JOIN_SECONDS = 0.001  # Enough not to click. Longer would soften the hit that opens a cycle.


@dataclass(frozen=True)
class Waveforms:
    """Song-long: the mark moved to each occurrence, and the same with the level and EQ it has there."""

    aligned: Audio
    fitted: Audio


def fit_waveforms(
    song: Audio, rate: int, cycle: Cycle, stretches: Sequence[Stretch], wanted: Sequence[Span], work: Work
) -> Waveforms:
    """Fit at least those parts of `stretches` that lie in the `wanted` spans."""
    pieces = [piece for stretch in stretches for piece in _pieces(stretch, rate)]
    join = max(1, round(JOIN_SECONDS * rate))
    joints = {piece.start for piece in pieces} & {piece.end for piece in pieces}
    joints = {frame for frame in joints if join <= frame <= len(song) - join}
    slack = TOUCHING_SECONDS * rate
    rise = ((np.arange(2 * join, dtype=np.float32) + 0.5) / (2 * join))[:, None]

    def fit_piece(piece: Stretch) -> tuple[slice, list[Audio]]:
        start = piece.start - join * (piece.start in joints)
        end = piece.end + join * (piece.end in joints)
        first, last = start - context(rate), end + context(rate)
        mix = mid_side(excerpt(song, first, last), cycle.gain)
        loop = mid_side(cycle.excerpt(first - piece.origin, last - piece.origin), cycle.gain)
        fits = [mid_side(audio, 1 / cycle.gain, interleaved=True) for audio in fit(mix, loop, rate)]
        # Fade where two fits join, and where an occurrence stops in mid-cycle, so that neither clicks.
        for audio in fits:
            if start < piece.start or start > max(piece.origin, 0) + slack:
                audio[: 2 * join] *= rise[: len(audio)]
            if end > piece.end or end < min(piece.origin + len(cycle.audio), len(song)) - slack:
                audio[-2 * join :] *= rise[::-1][-len(audio) :]
        return slice(start, end), fits

    waveforms = Waveforms(work.allocate(song.shape), work.allocate(song.shape))
    needed = [
        piece for piece in pieces if any(piece.start < end and start < piece.end for start, end in wanted)
    ]
    for rows, (aligned, fitted) in work.each(fit_piece, needed):
        waveforms.aligned[rows] += aligned
        waveforms.fitted[rows] += fitted
    return waveforms


def _pieces(stretch: Stretch, rate: int) -> list[Stretch]:
    count = int(np.ceil((stretch.end - stretch.start) / (PIECE_SECONDS * rate)))
    edges = np.linspace(stretch.start, stretch.end, count + 1).round().astype(int).tolist()
    return [replace(stretch, start=start, end=end) for start, end in itertools.pairwise(edges)]
