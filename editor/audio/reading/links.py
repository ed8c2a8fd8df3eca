"""The streams that follow one another in a file: the links of a chained Ogg, or MP3s that were joined.

Each needs a decoder of its own. FFmpeg goes on with the first one's codebooks, which gives loud noise.
"""

import mmap
import re
from collections.abc import Iterator
from typing import BinaryIO

from dsp.values import Span

# A stream's first page, whose position is 0.
_OGG_BEGINNING = b"OggS\0\2" + bytes(8)
_ID3 = re.compile(rb"ID3[\2-\4]\0[\0\x10\x20\x40\x80\xc0]([\0-\x7f]{4})")
_LAYER_3 = rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]"
_MP3_FRAME = re.compile(rb"\0{0,4096}" + _LAYER_3)
# An encoder's first frame, which has no sound and states the length.
_MP3_HEADER = re.compile(_LAYER_3 + rb"..(?:..)?(?:\0{9}|\0{17}|\0{32})(?:Xing|Info|VBRI)", re.DOTALL)


def links_of(file: BinaryIO) -> list[Span]:
    """Their bytes, without any leading ID3 tag: FFmpeg cannot probe past one with a large cover."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = _after_tags(data, 0)
        if _MP3_FRAME.match(data, start):
            joins = list(_mp3_joins(data, start))
        else:
            joins = list(_ogg_joins(data, start)) if data[start : start + 4] == b"OggS" else []
        starts = [start, *(_after_tags(data, join) for join in joins)]
        return [Span(*edges) for edges in zip(starts, [*joins, len(data)], strict=True)]


def ogg_page_size(page: bytes) -> int:
    """From its header, of which `page` holds at least the first 27 bytes."""
    return 27 + page[26] + sum(page[27 : 27 + page[26]])


def _after_tags(data: mmap.mmap, start: int) -> int:
    while data[start : start + 3] == b"ID3" and start + 10 <= len(data):
        size = sum((byte & 0x7F) << 7 * (3 - k) for k, byte in enumerate(data[start + 6 : start + 10]))
        has_footer = data[start + 5] & 0x10
        start += 10 + size + (10 if has_footer else 0)
    return min(start, len(data))


def _ogg_joins(data: mmap.mmap, start: int) -> Iterator[int]:
    """Streams that play together, such as a video's, begin on pages that touch."""
    end = start
    while 0 <= (page := data.find(_OGG_BEGINNING, end)) < len(data) - 27:
        if page != end:
            yield page
        end = page + ogg_page_size(data[page : page + 27 + 255])


def _mp3_joins(data: mmap.mmap, start: int) -> Iterator[int]:
    tags = (tag.start() for tag in _ID3.finditer(data, start))
    places = [place for place in tags if _MP3_FRAME.match(data, _after_tags(data, place))]
    places += [header.start() for header in _MP3_HEADER.finditer(data, start)]
    for place in sorted(places):
        if place > start and data[start : min(place, start + 4097)].strip(b"\0"):
            yield place
            start = _after_tags(data, place)
