"""Small songs in which one loop plays exactly where a test puts it."""

from functools import cache

import numpy as np
from scipy import fft

from dsp.synth.random_songs import random_song
from dsp.values import Loop
from dsp.work import Audio

RATE = 16000
LENGTH = 2 * RATE
PERIOD = LENGTH + 0.37
FIRST = 5000.0
FRAMES = round(FIRST + 8 * PERIOD)


@cache
def _parts(seed: int) -> tuple[Audio, Audio]:
    song = random_song(
        seed, rate=RATE, bars=16, bpm=120, beats_per_bar=4, layers=2, layout="dense", lead="voice"
    )
    band = song.sum_of(part for part in song.parts if part.role != "lead")
    (lead,) = song.with_role("lead")
    sung = np.concatenate([lead.audio[slice(*span)] for span in lead.plays])
    return _levelled(band[:LENGTH]), _levelled(np.resize(sung, (FRAMES, 2)))


def cycle(seed: int = 3) -> Audio:
    """One bar of drums and bass."""
    return _parts(seed)[0].copy()


def lead(seed: int = 3) -> Audio:
    """As loud as the loop, from the end of the first cycle on."""
    sung = _parts(seed)[1].copy()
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
