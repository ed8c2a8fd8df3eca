"""The band that a bass and a kick drum live in, at one fixed rate whatever the song's."""

import numpy as np
import soxr

from dsp.values import Span
from dsp.work import Audio, Work, blocks, excerpt

LOW_RATE = 5120
# Blocks begin on whole seconds, where the frames of any two rates coincide.
BLOCK_SECONDS = 20


def to_low_band(song: Audio, rate: int, gain: float, work: Work) -> Audio:
    frames = -(-len(song) * LOW_RATE // rate)
    return _resample(song, rate, work.allocate((frames, song.shape[1])), LOW_RATE, gain, work)


def from_low_band(low: Audio, rate: int, frames: int, gain: float, work: Work) -> Audio:
    return _resample(low, LOW_RATE, work.allocate((frames, low.shape[1])), rate, gain, work)


def _resample(audio: Audio, rate: int, out: Audio, out_rate: int, gain: float, work: Work) -> Audio:
    def convert(block: Span) -> None:
        second = block.start // out_rate
        seconds = -(-block.length // out_rate)
        heard = excerpt(audio, (second - 1) * rate, (second + seconds + 1) * rate) * np.float32(gain)
        out[block.start : block.end] = soxr.resample(heard, rate, out_rate)[out_rate:][: block.length]

    work.run(convert, blocks(0, len(out), BLOCK_SECONDS * out_rate))
    return out
