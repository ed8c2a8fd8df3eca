"""Small songs in which one loop plays exactly where a test puts it."""

from functools import cache

import numpy as np
from scipy import fft

from dsp.values import Loop
from dsp.work import Audio
from tests.dsp.band import band_song, melody

RATE = 16000
LENGTH = 2 * RATE
PERIOD = LENGTH + 0.37
FIRST = 5000.0
FRAMES = round(FIRST + 8 * PERIOD)


@cache
def _cycle(tune: int) -> Audio:
    return _levelled(band_song(tune, rate=RATE, bars=1, layers=2).mix)


@cache
def _lead() -> Audio:
    return _levelled(melody(rate=RATE, seconds=FRAMES / RATE))


def cycle(tune: int = 0) -> Audio:
    """One bar of drums and bass."""
    return _cycle(tune).copy()


def lead() -> Audio:
    """As loud as the loop, from the end of the first cycle on."""
    sung = _lead().copy()
    sung[: round(FIRST + PERIOD)] = 0
    return sung


def track(turns, clip=None) -> Audio:
    """`turns` count cycles from `FIRST`. One may be (turn, first share, last share) for a part."""
    clip = cycle() if clip is None else clip
    audio = np.zeros((FRAMES + 2 * LENGTH, clip.shape[1]), np.float32)
    for each in turns:
        turn, first, last = each if isinstance(each, tuple) else (each, 0, 1)
        whole, fraction = divmod(FIRST + turn * PERIOD, 1)
        part = clip.copy()
        part[: round(first * LENGTH)] = part[round(last * LENGTH) :] = 0
        delay = np.exp(-2j * np.pi * fraction * fft.rfftfreq(2 * LENGTH))[:, None]
        moved = fft.irfft(fft.rfft(part, 2 * LENGTH, axis=0) * delay, axis=0)[: len(clip) + 1]
        audio[int(whole) : int(whole) + len(moved)] += moved
    return audio[:FRAMES]


def mark(turn: float = 0, early: float = 0.02, late: float = 0.03) -> Loop:
    """A rough mark, whose start and end are off by these many seconds."""
    return Loop(FIRST + turn * PERIOD - early * RATE, PERIOD + (early + late) * RATE)


def turns_of(loop: Loop) -> list[float]:
    return [round((each.position - loop.start) / PERIOD, 2) for each in loop.occurrences]


def _levelled(audio: Audio) -> Audio:
    return audio * np.float32(0.1 / audio.std())
