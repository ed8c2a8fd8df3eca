"""The band that a bass and a kick drum live in, at one fixed rate whatever the song's."""

from dsp.core.resampling import resample_song
from dsp.work import Audio, Work

# A higher rate would reach more of a bright bass, and cost time in proportion. The network is trained at it.
LOW_RATE = 5120


def to_low_band(song: Audio, rate: int, gain: float, work: Work) -> Audio:
    frames = -(-len(song) * LOW_RATE // rate)
    return resample_song(song, rate, LOW_RATE, work, frames=frames, prepare=lambda block: block * float(gain))


def from_low_band(low: Audio, rate: int, frames: int, gain: float, work: Work) -> Audio:
    return resample_song(low, LOW_RATE, rate, work, frames=frames, prepare=lambda block: block * float(gain))
