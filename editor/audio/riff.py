"""The chunks that a WAV file is made of."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

LARGEST_FIELD = 0xFFFFFFFF
# Real files have a dozen. This keeps a file of nothing but empty chunks from taking minutes.
_MOST_CHUNKS = 1000
_MOST_READ = 1 << 16


def riff_chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def read_chunks(path: Path, wanted: bytes) -> list[bytes]:
    """The bodies of small chunks of one name. A damaged file gives those before the damage."""
    bodies: list[bytes] = []
    with suppress(OSError, ValueError, struct.error):
        if path.is_file():
            with path.open("rb") as file:
                for name, size in _chunks(file):
                    if name == wanted:
                        bodies.append(file.read(min(size, _MOST_READ)))
    return bodies


def read_info(path: Path) -> dict[bytes, bytes]:
    """The texts of `LIST INFO`, whose encoding the format leaves open."""
    texts = {}
    for body in read_chunks(path, b"LIST"):
        start = 4
        while body.startswith(b"INFO") and start + 8 <= len(body):
            name, size = struct.unpack_from("<4sI", body, start)
            texts[name] = body[start + 8 : start + 8 + size].partition(b"\0")[0]
            start += 8 + size + size % 2
    return texts


def _chunks(file: IO[bytes]) -> Iterator[tuple[bytes, int]]:
    """Each name and size, with the file at that chunk's body. Raises struct.error at the end of the file."""
    kind, _, form = struct.unpack("<4sI4s", file.read(12))
    if kind not in (b"RIFF", b"RF64") or form != b"WAVE":
        return
    long_data_size = LARGEST_FIELD
    for _ in range(_MOST_CHUNKS):
        name, size = struct.unpack("<4sI", file.read(8))
        start = file.tell()
        if name == b"ds64":
            long_data_size = struct.unpack("<8xQ", file.read(16))[0]
        elif name == b"data" and size == LARGEST_FIELD:
            size = long_data_size
        yield name, size
        file.seek(start + size + size % 2)
