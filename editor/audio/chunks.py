"""The WAV chunks that tell a DAW about tempo, loop points, markers and position."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from pathlib import Path

from dsp.values import Grid
from editor.audio.riff import LARGEST_FIELD, read_chunks, riff_chunk

_ACID = struct.Struct("<IHHfIHHf")
_ONE_SHOT, _STRETCH = 1, 4
_MIDDLE_C = 60
_BELIEVABLE_TEMPOS = (20.0, 999.0)
# A loop further than this from a whole number of beats has no tempo that a DAW could stretch it by.
WHOLE_BEAT_SLACK = 0.1


def loop_tempo(frames: int, rate: int, beats: float, grid: Grid | None) -> float | None:
    """The tempo at which `frames` are whole beats: the grid's own if only rounding to frames parts them."""
    whole = round(beats)
    if whole < 1 or frames < 1 or abs(beats - whole) > WHOLE_BEAT_SLACK:
        return None
    if grid and abs(whole * grid.beat_frames(rate) - frames) <= 1:
        return grid.bpm
    return whole * 60 * rate / frames


def loop_chunks(frames: int, rate: int, beats: float, grid: Grid | None) -> bytes:
    """`smpl`, which loops the whole file, and `acid` if it holds whole beats."""
    sampler = struct.pack("<9I", 0, 0, round(1e9 / rate), _MIDDLE_C, 0, 0, 0, 1, 0)
    last_frame = min(max(frames - 1, 0), LARGEST_FIELD)
    chunks = riff_chunk(b"smpl", sampler + struct.pack("<6I", 0, 0, 0, last_frame, 0, 0))
    if tempo := loop_tempo(frames, rate, beats, grid):
        meter = grid.beats_per_bar if grid else 4
        chunks += riff_chunk(
            b"acid", _ACID.pack(_STRETCH, _MIDDLE_C, 0x8000, 0, round(beats), 4, meter, tempo)
        )
    return chunks


def cue_chunks(markers: Iterable[tuple[int, str]]) -> bytes:
    """Named markers at these frames, as far as the format's 32 bits reach."""
    numbered = list(enumerate(((at, name) for at, name in markers if 0 <= at <= LARGEST_FIELD), 1))
    if not numbered:
        return b""
    points = (struct.pack("<II4sIII", number, at, b"data", 0, 0, at) for number, (at, _) in numbered)
    labels = (
        riff_chunk(b"labl", struct.pack("<I", number) + name.encode(errors="replace") + b"\0")
        for number, (_, name) in numbered
    )
    cues = riff_chunk(b"cue ", struct.pack("<I", len(numbered)) + b"".join(points))
    return cues + riff_chunk(b"LIST", b"adtl" + b"".join(labels))


def position_chunk(frame: int) -> bytes:
    """`bext`, with which a DAW can put an excerpt back where it came from."""
    return riff_chunk(b"bext", struct.pack("<256x32s32x10x8xQH254x", b"Unweave", frame, 1))


def read_tempo(path: Path) -> float | None:
    """The tempo that a loop file carries. None for any other file, however damaged."""
    for body in read_chunks(path, b"acid")[:1]:
        flags, *_, tempo = _ACID.unpack_from(body.ljust(_ACID.size, b"\0"))
        if not flags & _ONE_SHOT and _BELIEVABLE_TEMPOS[0] <= tempo <= _BELIEVABLE_TEMPOS[1]:
            # The field has seven digits, so that 127.3 would come back as 127.300003.
            return float(f"{tempo:.7g}")
    return None
