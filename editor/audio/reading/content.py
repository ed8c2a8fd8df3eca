"""Giving FFmpeg the bytes of a file, and nothing else."""

import os
from typing import Any, BinaryIO

import av
from av.container import InputContainer

from dsp.values import Span

# Up to release 18, PyAV fails on Latin-1 tags unless told otherwise. Later ones refuse the argument.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class Content:
    """A stretch of a file, without the file's name, so that only its content tells its kind."""

    def __init__(self, file: BinaryIO, stretch: Span) -> None:
        self._file, self._start, self.size = file, stretch.start, stretch.length
        self._position = 0

    def read(self, size: int) -> bytes:
        data = self.read_at(self._position, size)
        self._position += len(data)
        return data

    def read_at(self, position: int, size: int) -> bytes:
        if position >= self.size:
            return b""
        self._file.seek(self._start + position)
        return self._file.read(min(size, self.size - position))

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}
        if whence not in origins or origins[whence] + offset < 0:
            return -1  # a damaged index can point anywhere
        self._position = origins[whence] + offset
        return self._position

    def open(self) -> InputContainer:
        """Each container reads from a position of its own."""
        own = Content(self._file, Span(self._start, self._start + self.size))
        # No protocol is allowed, or a playlist could make FFmpeg open other files and addresses.
        container = av.open(own, "r", container_options={"protocol_whitelist": "none"}, **_LENIENT_TAGS)
        assert isinstance(container, InputContainer)
        return container


def whole_content(file: BinaryIO) -> Content:
    return Content(file, Span(0, file.seek(0, os.SEEK_END)))
