"""Everything else, through FFmpeg: MP3, AAC, Vorbis, Opus, WMA, the sound of a video, and damaged files."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from dsp.errors import InputError
from dsp.work import Audio, Work
from editor.audio.reading.collector import LONGEST_SECONDS, Collector, Recording
from editor.times import parse_time

# Containers state their length loosely: codec delay and padding may or may not be counted.
LENGTH_SLACK_SECONDS = 0.25
_LONGEST_OGG_PAGE = 65307
# Up to release 18, PyAV fails on Latin-1 tags unless told otherwise. Later ones refuse the argument.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class _Content:
    """A file without its name, so that only its content tells its kind, and without a leading ID3 tag.

    FFmpeg cannot probe past a tag with large cover art.
    """

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        head = file.read(10)
        tagged = len(head) == 10 and head.startswith(b"ID3")
        self._start = (
            10 + sum((byte & 0x7F) << 7 * (3 - k) for k, byte in enumerate(head[6:])) if tagged else 0
        )
        self.seek(0)

    def read(self, size: int) -> bytes:
        return self._file.read(size)

    def tell(self) -> int:
        return self._file.tell() - self._start

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return (
                self._file.seek(offset + (self._start if whence == os.SEEK_SET else 0), whence) - self._start
            )
        except (OSError, ValueError):
            return -1  # a damaged index can point anywhere


def read_compressed(path: Path, work: Work) -> Recording:
    try:
        with path.open("rb") as file, _open(file) as container:
            return _decode(path, file, container, work)
    except av.FFmpegError as error:
        raise InputError(f"Cannot read {path}: it is not an audio file, or it is too damaged.") from error


def _open(file: BinaryIO) -> InputContainer:
    # No protocol is allowed, or a playlist could make FFmpeg open other files and addresses.
    options = {"protocol_whitelist": "none"}
    container = av.open(_Content(file), "r", container_options=options, **_LENIENT_TAGS)
    assert isinstance(container, InputContainer)
    return container


def _decode(path: Path, file: BinaryIO, container: InputContainer, work: Work) -> Recording:
    stream = container.streams.best("audio")
    if not isinstance(stream, av.AudioStream) or stream.codec_context is None:
        raise InputError(f"Cannot read {path}: it holds no audio that can be decoded.")
    stated = _stated_seconds(container, stream)
    # A length guessed from the first frame's bit rate can be ten times too long.
    seconds = stated if stated < LONGEST_SECONDS else _counted_seconds(path, stream.index)
    decoder = _Decoder(container, stream)
    decoded = decoder.blocks()
    first = next(decoded, None)
    if first is None:
        raise InputError(f"Cannot read {path}: it holds no audio.")
    room = seconds if seconds > LONGEST_SECONDS else min(seconds + LENGTH_SLACK_SECONDS, LONGEST_SECONDS)
    collector = Collector(path, decoder.rate, first.shape[1], round(room * decoder.rate), work)
    for block in chain([first], decoded):
        collector.add(block)
    if is_cut := {"ogg": _ogg_is_cut, "caf": _caf_is_cut}.get(container.format.name):
        cut_short = is_cut(file)
    else:
        missing = stated - collector.frames / decoder.rate > LENGTH_SLACK_SECONDS
        cut_short = missing and _length_is_reliable(file, container, stream)
    return collector.finish(cut_short=cut_short, damaged=decoder.damaged)


class _Decoder:
    """Decodes to the first frame's rate and channels. Bad packets become silence, which keeps the timing."""

    def __init__(self, container: InputContainer, stream: av.AudioStream) -> None:
        self._container, self._stream = container, stream
        self._lost_seconds = 0.0
        self.rate = 0
        self.damaged = False

    def blocks(self) -> Iterator[Audio]:
        resampler, layout, incoming = None, None, None
        for frame in self._frames():
            if layout is None:
                layout, self.rate, self._lost_seconds = frame.layout, frame.sample_rate, 0.0
            channels = layout.nb_channels
            if incoming != (kind := (frame.format.name, frame.layout.name, frame.sample_rate)):
                yield from _converted(resampler, None, channels)
                resampler, incoming = av.AudioResampler("flt", layout, self.rate), kind
            if self._lost_seconds:
                yield np.zeros((round(self._lost_seconds * self.rate), channels), np.float32)
                self.damaged, self._lost_seconds = True, 0.0
            yield from _converted(resampler, frame, channels)
        if layout is not None:
            yield from _converted(resampler, None, layout.nb_channels)

    def _frames(self) -> Iterator[av.AudioFrame]:
        for packet in _packets(self._container, self._stream):
            try:
                yield from self._stream.decode(packet)
            except av.FFmpegError:
                self._lost_seconds += min(_packet_seconds(packet), 1.0)


def _converted(
    resampler: av.AudioResampler | None, frame: av.AudioFrame | None, channels: int
) -> Iterator[Audio]:
    for converted in resampler.resample(frame) if resampler else ():
        yield np.asarray(converted.to_ndarray(), np.float32).reshape(-1, channels)


def _packets(container: InputContainer, stream: av.AudioStream) -> Iterator["av.Packet[av.AudioStream]"]:
    try:
        yield from container.demux(stream)
    except (av.FFmpegError, IndexError):
        return  # the rest is unreadable, which the stated length gives away


def _packet_seconds(packet: "av.Packet[av.AudioStream]") -> float:
    return (
        max(float(packet.duration * packet.time_base), 0.0) if packet.duration and packet.time_base else 0.0
    )


def _stated_seconds(container: InputContainer, stream: av.AudioStream) -> float:
    if stream.duration and stream.time_base:
        return max(float(stream.duration * stream.time_base), 0.0)
    if "DURATION" in stream.metadata:  # Matroska's way
        with suppress(InputError):
            return max(parse_time(stream.metadata["DURATION"]), 0.0)
    return max((container.duration or 0) / av.time_base, 0.0)


def _counted_seconds(path: Path, index: int) -> float:
    seconds = 0.0
    with path.open("rb") as file, _open(file) as container:
        stream = next(each for each in container.streams.audio if each.index == index)
        for packet in _packets(container, stream):
            seconds += _packet_seconds(packet)
            if seconds > LONGEST_SECONDS + 1:
                break
    return seconds


def _length_is_reliable(file: BinaryIO, container: InputContainer, stream: av.AudioStream) -> bool:
    if container.format.name == "mp3":
        file.seek(0)
        head = _Content(file).read(2048)
        return any(header in head for header in (b"Xing", b"Info", b"VBRI"))
    if not stream.duration and "DURATION" not in stream.metadata and len(container.streams) > 1:
        return False  # the picture may simply outlast the sound
    return container.format.name not in ("aac", "ac3", "eac3", "dts", "wav", "mpeg", "mpegts")


def _ogg_is_cut(file: BinaryIO) -> bool:
    """Ogg states no length, but a whole file ends with a whole page that is flagged as the last."""
    file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_OGG_PAGE, 0))
    tail = file.read()
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < 27:
        return True
    return not page[5] & 4 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _caf_is_cut(file: BinaryIO) -> bool:
    """FFmpeg measures a CAF file instead of asking it."""
    size = file.seek(0, os.SEEK_END)
    file.seek(8)
    while len(header := file.read(12)) == 12:
        length = int.from_bytes(header[4:], "big", signed=True)
        if header.startswith(b"data") or not 0 <= length < size:
            return file.tell() + length > size
        file.seek(length, os.SEEK_CUR)
    return False
