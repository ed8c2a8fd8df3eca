"""Bringing audio to another sample rate or shape."""

from collections.abc import Sequence

from dsp.core.resampling import resample_song
from dsp.errors import InputError
from dsp.work import QUIET, Audio, Work


def resample(audio: Audio, rate: int, new_rate: int, work: Work = QUIET) -> Audio:
    return resample_song(audio, rate, new_rate, Work(allocate=work.allocate), quality="VHQ")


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
