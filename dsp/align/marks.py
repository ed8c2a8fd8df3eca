"""Whether a mark can be a loop at all."""

import math

import numpy as np

from dsp.core.arrays import thinned
from dsp.errors import InputError
from dsp.values import Span
from dsp.work import Audio, blocks

SHORTEST_SECONDS = 0.1
OVERHANG_SECONDS = 0.1  # A hand may overshoot the song's ends by this much.
SILENCE = 10 ** (-84 / 20)  # Above 16-bit dither.


def checked(song: Audio, rate: int, start: float, end: float) -> Span:
    """The mark as frames of the song, or the reason why it cannot be a loop."""
    if not (math.isfinite(start) and math.isfinite(end)):
        raise InputError("The loop's start and end must be times in the song.")
    name = f"The loop from {start / rate:.3f} s to {end / rate:.3f} s"
    if end < start:
        raise InputError(f"{name} ends before it starts. Give its start first.")
    overhang = OVERHANG_SECONDS * rate
    if start < -overhang or start >= len(song) or end > len(song) + overhang:
        raise InputError(f"{name} lies outside the song, which is {len(song) / rate:.3f} s long.")
    span = Span(max(0, round(start)), min(len(song), round(end)))
    if span.length < round(SHORTEST_SECONDS * rate) - 1:
        raise InputError(f"{name} is too short. Mark one whole cycle, of at least {SHORTEST_SECONDS:g} s.")
    if is_silent(song, span):
        raise InputError(f"{name} is silent. Mark a place where the loop plays alone.")
    return span


def is_silent(audio: Audio, span: Span) -> bool:
    """A quiet file is not silent for that: the measure is its own peak, or full scale if that is lower."""
    limit = SILENCE * min(1.0, float(np.abs(thinned(audio, 50_000)).max()))
    return not any(np.abs(audio[slice(*block)]).max() > limit for block in blocks(*span, 1 << 16))
