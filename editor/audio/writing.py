"""Writing WAV and FLAC files.

WAV headers are our own, because libsndfile cannot write loop chunks, stamps float files with the time
(so equal audio would give unequal files), and hides why a write failed.
"""

import errno
import math
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from dsp.work import QUIET, Audio, Work, blocks
from editor.audio.formats import Format

BLOCK_FRAMES = 1 << 16
LARGEST_RIFF = 0xFFFFFFFF
# A lowered file peaks here, 0.1 dB under full scale, so that dither cannot push it over.
SAFE_PEAK = 0.988
_SPEAKERS = {3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
_FORMAT_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")


def fitting_gain(highest_peak: float) -> float:
    """The gain, in whole tenths of a dB, that keeps this peak from clipping. 1 if it would not clip."""
    if highest_peak <= 1:
        return 1.0
    return float(10 ** (math.floor(200 * math.log10(SAFE_PEAK / highest_peak)) / 200))


def riff_chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def write_audio(
    path: Path,
    audio: Audio,
    rate: int,
    form: Format,
    *,
    gain: float = 1.0,
    chunks: bytes = b"",
    work: Work = QUIET,
) -> None:
    """Write straight to `path`, which should come from `files.staged`. `chunks` go into a WAV as they are.

    Integer formats are dithered, and clip above full scale: callers check `peak` first, and tell the user.
    """
    parts = _scaled_blocks(audio, gain, work)
    if form.suffix == ".flac":
        _write_flac(path, parts, rate, audio.shape[1], form.bits)
        return
    header, padding = _wav_header(len(audio), audio.shape[1], rate, form, len(chunks))
    with path.open("wb") as file:
        file.write(header)
        for part in parts:
            file.write(_wav_samples(part, form).data)
        file.write(padding + chunks)


def _scaled_blocks(audio: Audio, gain: float, work: Work) -> Iterator[Audio]:
    for start, end in blocks(0, len(audio), BLOCK_FRAMES):
        yield audio[start:end] if gain == 1 else audio[start:end] * np.float32(gain)
        work.report(end / len(audio))


def _quantised(part: Audio, bits: int) -> NDArray[np.int32]:
    """Rounded with triangular dither, unless nothing is lost: silence and untouched audio stay exact."""
    full_scale = 1 << (bits - 1)
    steps = np.multiply(part, full_scale, dtype=np.float64, order="C")
    if not np.array_equal(steps, np.rint(steps)):
        # Seeded by the audio: the same for the same file, and unrelated between stems that will be summed.
        rng = np.random.default_rng(zlib.crc32(steps.data))
        steps += rng.random(steps.shape, np.float32) - rng.random(steps.shape, np.float32)
    return np.asarray(np.rint(steps.clip(-full_scale, full_scale - 1)), np.int32)


def _wav_samples(part: Audio, form: Format) -> NDArray[np.generic]:
    if form.is_float:
        return np.ascontiguousarray(part, "<f4")
    whole = _quantised(part, form.bits)
    if form.bits == 16:
        return whole.astype("<i2")
    return np.ascontiguousarray(whole.astype("<i4").reshape(-1, 1).view(np.uint8)[:, :3])


def _wav_header(frames: int, channels: int, rate: int, form: Format, trailing: int) -> tuple[bytes, bytes]:
    """All that precedes the samples, and the pad byte that follows an odd number of them."""
    frame_bytes = channels * form.bits // 8
    tag = 3 if form.is_float else 1
    layout = struct.pack("<HIIHH", channels, rate, rate * frame_bytes, frame_bytes, form.bits)
    if channels > 2:
        extension = struct.pack("<HHIH", 22, form.bits, _SPEAKERS.get(channels, 0), tag) + _FORMAT_GUID_TAIL
        described = riff_chunk(b"fmt ", struct.pack("<H", 0xFFFE) + layout + extension)
    else:
        described = riff_chunk(b"fmt ", struct.pack("<H", tag) + layout + (b"\0\0" if form.is_float else b""))
    if form.is_float:
        described += riff_chunk(b"fact", struct.pack("<I", min(frames, 0xFFFFFFFF)))
    data = frames * frame_bytes
    padding = b"\0" * (data % 2)
    size = 4 + len(described) + 8 + data + len(padding) + trailing
    if size <= LARGEST_RIFF:
        return b"RIFF" + struct.pack("<I", size) + b"WAVE" + described + b"data" + struct.pack(
            "<I", data
        ), padding
    sizes = riff_chunk(b"ds64", struct.pack("<QQQI", size + 36, data, frames, 0))
    unknown = b"\xff" * 4
    return b"RF64" + unknown + b"WAVE" + sizes + described + b"data" + unknown, padding


def _write_flac(path: Path, parts: Iterable[Audio], rate: int, channels: int, bits: int) -> None:
    name = str(path) if os.name == "nt" else os.fsencode(path)
    frames = 0
    try:
        with soundfile.SoundFile(name, "w", rate, channels, f"PCM_{bits}", format="FLAC") as file:
            for part in parts:
                file.write(_quantised(part, bits) << (32 - bits))
                frames += len(part)
        # libsndfile keeps quiet when the encoder's last block does not fit on the disk.
        with soundfile.SoundFile(name) as file:
            file.seek(max(frames - 1, 0))
            whole = file.frames == frames and len(file.read(1)) == 1
    except (soundfile.SoundFileError, AssertionError):
        whole = False
    if not whole:
        raise OSError(errno.EIO, "The FLAC file could not be finished; the disk may be full")
