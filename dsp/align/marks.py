"""A mark made by hand: whether it can be used, and where its cycle really begins."""

import math

import numpy as np

from dsp.align.period import Doubles
from dsp.align.survey import Lens
from dsp.errors import InputError
from dsp.values import Span
from dsp.work import Audio, blocks

SHORTEST_SECONDS = 0.1
OVERHANG_SECONDS = 0.1  # A hand may overshoot the song's ends by this much.
SILENCE = 10 ** (-84 / 20)  # Above 16-bit dither.
EDGE_SECONDS = 0.03  # How far off each edge of a mark is likely to be.
# Onsets are judged over the longer time, which bass notes need, and placed by the shorter.
RISE_SECONDS = ((0.012, 1.0), (0.002, 0.4))
STAYING = 1.0  # The change that a start must show to be preferred to the mark itself.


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
    limit = SILENCE * min(1.0, float(np.abs(audio[:: 1 + len(audio) // 50_000]).max()))
    return not any(np.abs(audio[slice(*block)]).max() > limit for block in blocks(*span, 1 << 16))


def cycle_start(song: Audio, mark: Span, period: float, lens: Lens) -> int:
    """Where near the mark a cycle of `period` begins.

    Too early, and the cycle takes in what came before the loop; too late, and it takes in the next layer's
    entry. So this looks at both ends of the cycle: for an onset, and for where they begin or cease to differ.
    """
    whole = round(period)
    guess = round((mark.start + mark.end - period) / 2)
    spread = EDGE_SECONDS * lens.rate + abs(mark.length - period) / 2
    reach = round(min(2.5 * spread, period / 4))
    first = max(0, min(guess, len(song) - whole) - reach)
    last = max(first, min(guess + reach, len(song) - whole))
    change = np.zeros(last + 1 - first)
    for seconds, weight in RISE_SECONDS:
        width = max(1, round(seconds * lens.rate))
        ends = np.array([lens.mono(song, first + lag - width - 1, last + lag + width) for lag in (0, whole)])
        for band in (ends[:, 1:], np.diff(ends)):
            opening, closing, difference = _rises(
                np.vstack([band, band[1] - band[0]], dtype=np.float64), width
            )
            change += weight * (np.abs(opening) + closing.clip(0) + np.abs(difference))
    likely = np.exp(-0.5 * ((np.arange(first, last + 1) - guess) / (1.5 * spread)) ** 2)
    return first + int(((change + STAYING) * likely).argmax())


def _rises(waves: Doubles, width: int) -> Doubles:
    """At each frame, the log ratio of the energy in `width` frames after it to that in those before."""
    running = np.pad(np.cumsum(waves**2, axis=1), ((0, 0), (1, 0)))
    energy = running[:, width:] - running[:, :-width]
    energy += 1e-4 * energy.max() + 1e-12
    return np.asarray(np.log(energy[:, width:] / energy[:, :-width]))
