"""The reverb that rings on where a loop stops.

A mark that starts from silence lacks the tail of a cycle before it. Later cycles begin under that tail, so
what was removed from them beyond the fit is the very sound that follows the last one.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dsp.remove.cancel.cycle import TOUCHING_SECONDS, Stretch
from dsp.remove.cancel.fitted_loop import FittedLoop
from dsp.values import Span
from dsp.work import Audio

RING_SECONDS = 0.5  # Longer takes out more of a hall, and more of whatever else began with the cycle.
FADED_SHARE = 0.3  # Of its length, over which it fades out.
# The song must hold the tail at about its own level, and it must explain this share of the song there.
LEAST_GAIN, MOST_GAIN = 0.6, 1.6
LEAST_SHARE = 0.01
# Its first half is at least this much stronger than its second.
LEAST_DECAY = 2.0


def tail_span(stretches: Sequence[Stretch], length: int, rate: int) -> Span | None:
    """The opening of the first cycle that follows another, where cycles are `length` frames long."""
    frames = min(round(RING_SECONDS * rate), length // 2)
    for before, stretch in pairwise(stretches):
        follows = abs(stretch.origin - before.end) < TOUCHING_SECONDS * rate
        if follows and stretch.end >= stretch.origin + frames:
            return Span(stretch.origin, stretch.origin + frames) if stretch.origin >= 0 else None
    return None


def ring_out(fit: FittedLoop, estimate: Audio, known: Span, length: int) -> None:
    """Adds the tail that is `known` to `estimate` wherever the loop stops and the song holds that tail."""
    if fit.mark_follows or not fit.stretches:
        return
    whole_tail = estimate[slice(*known)] - fit.waveforms.fitted[slice(*known)]
    resumes = [stretch.start for stretch in fit.stretches[1:]] + [len(fit.song)]
    for last, resume in zip(fit.stretches, resumes, strict=True):
        tail = whole_tail[: resume - last.end]
        after = slice(last.end, last.end + len(tail))
        if last.end == last.origin + length and len(tail) > 1 and _is_in(fit.song[after], tail):
            fade = np.minimum(np.linspace(1 / FADED_SHARE, 0, len(tail), dtype=np.float32), 1)
            estimate[after] += tail * fade[:, None]


def _is_in(song: Audio, tail: Audio) -> bool:
    heard, known = song.astype(np.float64), tail.astype(np.float64)
    early, late = (float(np.square(half).sum()) for half in np.array_split(known, 2))
    energy, product = early + late, float((heard * known).sum())
    strong = energy > LEAST_SHARE * float(np.square(heard).sum())
    return strong and early > LEAST_DECAY * late and LEAST_GAIN * energy < product < MOST_GAIN * energy
