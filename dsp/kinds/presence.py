"""What a song holds: whether anyone sings in it, and which kind a lone part is."""

import numpy as np

from dsp.core.arrays import TINY, Floats
from dsp.core.channels import downmix
from dsp.core.network import Network
from dsp.core.power import active_power, moving_average
from dsp.kinds.bands import HOP, RATE
from dsp.kinds.bar_locked import BarLocked, bar_locked
from dsp.kinds.guide import Guide, guide_of, set_voice
from dsp.values import KINDS, Grid, Kind, Span
from dsp.work import QUIET, Audio, Work, blocks, peak_of

# A second is sung if this share of its power is surely a voice. Lower also takes lead synths.
SURE_SHARE = 0.07
# A song has a voice if so many seconds are sung, or this share of a short one.
SUNG_SECONDS, SUNG_SHARE = 3.0, 0.1
# Seconds this far under the song's usual power are too quiet to count.
QUIETEST = 0.02
# A lone part is judged by its loudest stretch of this length. Longer costs time in proportion.
HEARD_SECONDS = 6


def has_voice(guide: Guide) -> bool:
    second = RATE / HOP
    sure, power = (moving_average(each, second) for each in (guide.sure_voice, guide.power))
    sung = sure > SURE_SHARE * np.maximum(power, QUIETEST * active_power(power))
    return bool(sung.sum() > min(SUNG_SECONDS * second, SUNG_SHARE * len(sung)))


def is_sung(song: Audio, rate: int, grid: Grid | None, spleeter: Network, work: Work) -> bool:
    """`has_voice`, for a song that is not to be parted."""
    return has_voice(guide_of(_prepared(song, rate, grid, work.part(0, 0.05)), spleeter, work.part(0.05, 1)))


def kind_shares(part: Audio, rate: int, spleeter: Network | None = None) -> Floats:
    """Each of the `KINDS`' share of the part's energy. Only with Spleeter can any be a voice."""
    heard = part[slice(*loudest_stretch(part, rate))]
    if peak_of(heard) < TINY:
        return only("other")
    guide = guide_of(_prepared(heard, rate, None, QUIET), spleeter, QUIET)
    if not (spleeter and has_voice(guide)):
        set_voice(guide.masks, 0)
    energies = (guide.masks * guide.magnitudes**2).sum(axis=(1, 2, 3)) + TINY
    return np.asarray(energies / energies.sum(), np.float32)


def only(kind: Kind) -> Floats:
    """The shares of a part that is all of one kind."""
    return np.array([each == kind for each in KINDS], np.float32)


def loudest_stretch(audio: Audio, rate: int) -> Span:
    energies = [np.square(audio[start:end:16]).sum() for start, end in blocks(0, len(audio), rate)]
    first = int(np.convolve(energies, np.ones(min(HEARD_SECONDS, len(energies))), "valid").argmax())
    return Span(first * rate, min(len(audio), (first + HEARD_SECONDS) * rate))


def _prepared(audio: Audio, rate: int, grid: Grid | None, work: Work) -> BarLocked:
    return bar_locked(audio if audio.shape[1] <= 2 else downmix(audio, work.part(0, 0)), rate, grid, work)
