"""One stream's packets as blocks of audio, with the gaps that their timestamps show."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer

from dsp.work import Audio

# Just under one packet of Opus or AAC, and over the error of Vorbis's timestamps.
SHORTEST_GAP_SECONDS = 0.015
# A live recorder's timestamps jitter. A gap is a step that holds for this many blocks on either side.
STEADY_BLOCKS = 8


class Block(NamedTuple):
    """`time` is its timestamp, if it has one. `lost` seconds before it could not be decoded."""

    audio: Audio
    rate: int
    speakers: tuple[str, ...]
    time: float | None
    lost: float


def decoded(container: InputContainer, stream: av.AudioStream) -> Iterator[Block]:
    kind, lost = None, 0.0
    time_base = float(stream.time_base or 0)
    for packet in packets(container, stream):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            lost += min(packet_seconds(packet), 1.0) if kind else 0.0
            continue
        for frame in frames:
            # The first timestamp may or may not count the codec's delay.
            time = frame.pts * time_base if kind and frame.pts is not None else None
            if kind != (frame.format.name, frame.layout.name, frame.sample_rate):
                kind = (frame.format.name, frame.layout.name, frame.sample_rate)
                to_floats = av.AudioResampler("flt", frame.layout, frame.sample_rate)
                speakers = tuple(channel.name for channel in frame.layout.channels)
            for floats in to_floats.resample(frame):
                audio = np.asarray(floats.to_ndarray(), np.float32).reshape(-1, len(speakers))
                yield Block(audio, frame.sample_rate, speakers, time, lost)
                time, lost = None, 0.0


def with_gaps(blocks: Iterable[Block]) -> Iterator[tuple[Block, float]]:
    """Each block, and how many seconds are missing before it."""
    lagging = _with_lags(blocks)
    ahead, behind = deque(islice(lagging, STEADY_BLOCKS)), deque[float](maxlen=STEADY_BLOCKS)
    while ahead:
        block, lag = ahead[0]
        step = 0.0
        if lag is not None:
            if behind and lag - behind[-1] > SHORTEST_GAP_SECONDS and len(ahead) > 2:
                step = min(each for _, each in ahead if each is not None) - max(behind)
            behind.append(lag)
        yield block, step if step > SHORTEST_GAP_SECONDS else 0.0
        ahead.popleft()
        ahead.extend(islice(lagging, 1))


def packets(container: InputContainer, stream: av.AudioStream) -> Iterator["av.Packet[av.AudioStream]"]:
    # Where the rest is unreadable, the stated length gives that away.
    with suppress(av.FFmpegError, IndexError):
        yield from container.demux(stream)


def packet_seconds(packet: "av.Packet[av.AudioStream]") -> float:
    return (
        max(float(packet.duration * packet.time_base), 0.0) if packet.duration and packet.time_base else 0.0
    )


def _with_lags(blocks: Iterable[Block]) -> Iterator[tuple[Block, float | None]]:
    """How much later each block is stamped than it would play with no gaps."""
    played = 0.0
    for block in blocks:
        played += block.lost
        yield block, None if block.time is None else block.time - played
        played += len(block.audio) / block.rate
