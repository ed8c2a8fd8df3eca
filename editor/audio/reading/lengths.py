"""What a container says about where its sound starts and ends, and how far that can be believed."""

from contextlib import suppress

import av
from av.container import InputContainer

from dsp.errors import InputError
from editor.audio.reading.content import Content
from editor.audio.reading.decoding import packet_seconds, packets
from editor.audio.reading.links import ogg_page_size
from editor.times import parse_time

# Containers state their length loosely: codec delay and padding may or may not be counted.
LENGTH_SLACK_SECONDS = 0.25
# A start within this is a codec's delay.
SHORTEST_LATE_START = 0.05
# A longer jump of the timestamps is a splice or a broadcaster's clock, and not a silence.
LONGEST_GAP_SECONDS, LONGEST_BROADCAST_GAP = 600.0, 10.0
_LONGEST_OGG_PAGE = 65307


def longest_gap(container: InputContainer) -> float:
    is_broadcast = container.format.name in ("mpegts", "mpeg", "ogg")
    return LONGEST_BROADCAST_GAP if is_broadcast else LONGEST_GAP_SECONDS


def late_start(container: InputContainer, stream: av.AudioStream) -> float:
    """The seconds from the file's beginning to its sound's."""
    if not stream.start_time or not stream.time_base or "iTunSMPB" in container.metadata:
        return 0.0
    origin = (container.start_time or 0) / av.time_base
    if container.format.name.startswith(("mov", "matroska")) and origin < LONGEST_BROADCAST_GAP:
        origin = 0.0  # these count from zero, unless they were cut from a live stream
    late = float(stream.start_time * stream.time_base) - origin
    return late if SHORTEST_LATE_START < late <= LONGEST_GAP_SECONDS else 0.0


def stated_seconds(container: InputContainer, stream: av.AudioStream) -> float:
    if stream.duration and stream.time_base:
        return max(float(stream.duration * stream.time_base), 0.0)
    if "DURATION" in stream.metadata:  # Matroska's way
        with suppress(InputError):
            return max(parse_time(stream.metadata["DURATION"]), 0.0)
    return max((container.duration or 0) / av.time_base, 0.0)


def counted_seconds(content: Content, index: int, most: float) -> float:
    seconds = 0.0
    with content.open() as container:
        stream = next(each for each in container.streams.audio if each.index == index)
        for packet in packets(container, stream):
            seconds += packet_seconds(packet)
            if seconds > most:
                break
    return seconds


def end_padding(container: InputContainer, stream: av.AudioStream, decoded_seconds: float) -> float:
    """The seconds that the encoder added to fill its last packet, if FFmpeg has left them in.

    It does in an MP4 up to release 8, and in an Ogg whose sound fits one page.
    """
    is_lossy = stream.codec_context.name.startswith(("aac", "ac3", "eac3", "mp3", "vorbis"))
    if not (container.format.name.startswith(("mov", "ogg")) and is_lossy and stream.time_base):
        return 0.0
    length = stream.duration or 0
    with suppress(IndexError, ValueError):
        # Apple's encoders count the delay and the padding in the duration, and give the true length here.
        length = int(container.metadata.get("iTunSMPB", "").split()[3][:16], 16) or length
    padding = decoded_seconds - float(length * stream.time_base)
    return padding if length and 0 < padding < LENGTH_SLACK_SECONDS else 0.0


def is_cut(content: Content, container: InputContainer, stream: av.AudioStream, seconds: float) -> bool:
    """`seconds` is how long the sound is, from its own start."""
    if container.format.name == "ogg":
        return _ogg_is_cut(content)
    if container.format.name == "caf":
        return _caf_is_cut(content)
    if not stream.duration and stream.time_base:  # then what is stated is where it ends
        seconds += max(float((stream.start_time or 0) * stream.time_base), 0.0)
    missing = stated_seconds(container, stream) - seconds > LENGTH_SLACK_SECONDS
    return missing and _length_is_reliable(content, container, stream)


def _length_is_reliable(content: Content, container: InputContainer, stream: av.AudioStream) -> bool:
    if container.format.name == "mp3":
        return any(header in content.read_at(0, 2048) for header in (b"Xing", b"Info", b"VBRI"))
    if "DURATION" not in stream.metadata and len(container.streams) > 1:
        # The picture may simply outlast the sound. Only these state the sound's own length.
        return container.format.name.startswith(("mov", "flac")) and bool(stream.duration)
    return container.format.name not in ("aac", "ac3", "eac3", "dts", "wav", "w64", "mpeg", "mpegts")


def _ogg_is_cut(content: Content) -> bool:
    """Ogg states no length, but a whole file ends with a whole page that is flagged as the last."""
    tail = content.read_at(max(content.size - _LONGEST_OGG_PAGE, 0), _LONGEST_OGG_PAGE)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    return len(page) < 27 or not page[5] & 4 or len(page) < ogg_page_size(page)


def _caf_is_cut(content: Content) -> bool:
    """FFmpeg measures a CAF file instead of asking it."""
    position = 8
    while len(header := content.read_at(position, 12)) == 12:
        length = int.from_bytes(header[4:], "big", signed=True)
        position += 12 + length
        if header.startswith(b"data") or not 0 <= length < content.size:
            return position > content.size
    return False
