"""A source's samples, compressed without the loss of a bit.

FLAC holds only integers. So each block is rounded to 24 bits for FLAC to predict, and what the rounding left
out is kept beside it. For audio that was PCM that is nothing, and a silent block is only its header.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import IO

import numpy as np
import soundfile
from numpy.typing import NDArray

from dsp.work import Audio, blocks
from editor.project.codecs import Damage
from editor.project.model import Source
from editor.project.sources import SAMPLE_TYPE

BLOCK_FRAMES = 1 << 16
# The block's exponent, and the sizes of its FLAC stream and of its corrections.
HEADER = struct.Struct("<hII")
_BITS = 23
_EXPONENTS = (-148, 128)
# FLAC wants one, and it has no bearing on the samples.
_NOMINAL_RATE = 44100
# More than any block needs, as a multiple of its samples' own size, with room for FLAC's headers.
_MOST_GROWTH, _MOST_OVERHEAD = 2, 1 << 14

Integers = NDArray[np.int32]


def packed_blocks(audio: Audio) -> Iterator[tuple[bytes, int]]:
    """Each block, with the size of its samples."""
    for start, end in blocks(0, len(audio), BLOCK_FRAMES):
        block = np.ascontiguousarray(audio[start:end], np.float32)
        yield _packed(block), block.nbytes


def unpacked_blocks(file: IO[bytes], source: Source) -> Iterator[bytes]:
    """Raises Damage, and never makes more samples than the source has."""
    for start, end in blocks(0, source.frames, BLOCK_FRAMES):
        shape, size = (end - start, source.channels), (end - start) * source.channels * SAMPLE_TYPE.itemsize
        exponent, flac_size, corrections_size = HEADER.unpack(_exactly(file, HEADER.size))
        too_large = max(flac_size, corrections_size) > _MOST_GROWTH * size + _MOST_OVERHEAD
        if too_large or not _EXPONENTS[0] <= exponent <= _EXPONENTS[1]:
            raise Damage("some of its audio cannot be read")
        rounded = _from_flac(_exactly(file, flac_size), shape) if flac_size else np.zeros(shape, np.int32)
        bits = _as_floats(rounded, exponent).view(np.int32).ravel()
        if corrections_size:
            bits[_by_magnitude(rounded)] += _inflated(_exactly(file, corrections_size), size)
        yield bits.astype("<i4", copy=False).tobytes()
    if file.read(1):
        raise Damage("some of its audio has the wrong length")


def _packed(block: Audio) -> bytes:
    if not block.view(np.int32).any():
        return HEADER.pack(0, 0, 0)
    finite = np.nan_to_num(block, nan=0, posinf=0, neginf=0)
    exponent = int(np.frexp(np.abs(finite).max())[1])
    scaled = np.rint(finite * np.float64(2.0 ** (_BITS - exponent)))
    rounded = np.minimum(scaled, (1 << _BITS) - 1).astype(np.int32)
    # Between neighbouring floats, the difference of their bits is a small number.
    errors = (block.view(np.int32) - _as_floats(rounded, exponent).view(np.int32)).ravel()
    flac = _as_flac(rounded) if rounded.any() else b""
    corrections = _deflated(errors[_by_magnitude(rounded)]) if errors.any() else b""
    return HEADER.pack(exponent, len(flac), len(corrections)) + flac + corrections


def _as_floats(rounded: Integers, exponent: int) -> Audio:
    with np.errstate(over="ignore"):
        return (rounded * 2.0 ** (exponent - _BITS)).astype(np.float32)


def _by_magnitude(rounded: Integers) -> NDArray[np.intp]:
    """Samples of one magnitude lose equally many bits, so Deflate does best with them side by side."""
    return np.argsort(np.frexp(rounded.ravel().astype(np.float32))[1].astype(np.uint8), kind="stable")


def _as_flac(rounded: Integers) -> bytes:
    file = BytesIO()
    soundfile.write(file, rounded << 8, _NOMINAL_RATE, "PCM_24", format="FLAC")
    return file.getvalue()


def _from_flac(data: bytes, shape: tuple[int, int]) -> Integers:
    try:
        if data.startswith(b"fLaC"):
            with soundfile.SoundFile(BytesIO(data)) as file:
                if (file.frames, file.channels) == shape:
                    samples: Integers = file.read(dtype="int32", always_2d=True)
                    if samples.shape == shape:
                        return samples >> 8
    except soundfile.SoundFileError:
        pass
    raise Damage("some of its audio cannot be read")


def _deflated(errors: Integers) -> bytes:
    """Zigzag coded, so that small errors of either sign have empty high bytes, and in byte planes."""
    zigzag = ((errors << 1) ^ (errors >> 31)).astype("<i4", copy=False)
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return deflater.compress(zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()) + deflater.flush()


def _inflated(data: bytes, size: int) -> Integers:
    try:
        planes = zlib.decompressobj().decompress(data, size + 1)
    except zlib.error:
        raise Damage("some of its audio cannot be read") from None
    if len(planes) != size:
        raise Damage("some of its audio has the wrong length")
    zigzag = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<u4").ravel()
    errors: Integers = (zigzag >> 1).astype(np.int32) ^ -(zigzag & 1).astype(np.int32)
    return errors


def _exactly(file: IO[bytes], size: int) -> bytes:
    data = file.read(size)
    if len(data) != size:
        raise Damage("some of its audio has the wrong length")
    return data
