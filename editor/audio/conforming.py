"""Bringing audio to another sample rate or shape."""

from collections.abc import Sequence

import numpy as np
import soxr

from dsp.errors import InputError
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


def match_shapes(tracks: Sequence[Audio], work: Work = QUIET) -> list[Audio]:
    """All as long as the longest, with mono spread over the others' channels."""
    frames, channels = max(map(len, tracks)), max(track.shape[1] for track in tracks)
    if any(track.shape[1] not in (1, channels) for track in tracks):
        counts = " and ".join(str(track.shape[1]) for track in tracks)
        raise InputError(
            f"The tracks have {counts} channels: they need the same number, or one must be mono."
        )
    matched = [work.allocate((frames, channels)) for _ in tracks]
    for track, target in zip(tracks, matched, strict=True):
        target[: len(track)] = track
    return matched
