"""Bringing audio to another sample rate."""

import numpy as np
import soxr

from dsp.work import QUIET, Audio, Work, blocks


def resample(audio: Audio, rate: int, new_rate: int, work: Work = QUIET) -> Audio:
    stream = soxr.ResampleStream(rate, new_rate, audio.shape[1], dtype="float32", quality="VHQ")
    resampled = work.allocate((max(round(len(audio) * new_rate / rate), 1), audio.shape[1]))
    filled = 0
    for start, end in blocks(0, len(audio), 1 << 16):
        block = stream.resample_chunk(np.ascontiguousarray(audio[start:end]), last=end == len(audio))
        block = block[: len(resampled) - filled]
        resampled[filled : filled + len(block)] = block
        filled += len(block)
    return resampled
