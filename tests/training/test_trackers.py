import ctypes.util
import struct

import numpy as np
import pytest

from training.songs import folders, trackers

TEMPO = 122
FRAMES_PER_BAR = 16 * 6 * 903  # A tick at this tempo would be 903.7 frames, and is rounded down.


def cell(sample, period, effect=0):
    return struct.pack(">HH", period, sample << 12 | effect)


def module():
    """A hiss on every beat, and in two patterns a low sine. The first is uneven: the tempo takes a tick."""
    sine = (100 * np.sin(np.arange(128) * 2 * np.pi / 128)).astype(np.int8).tobytes()
    hiss = np.random.default_rng(0).integers(-100, 100, 1024, np.int8).tobytes()
    samples = struct.pack(">22xHBBHH", 512, 0, 64, 0, 1) + struct.pack(">22xHBBHH", 64, 0, 64, 0, 64)
    rows = [
        (cell(1, 214, 0xF00 | TEMPO) if row % 4 == 0 else bytes(4))
        + (
            cell(2, (428, 381)[row // 8 % 2])
            if with_bass and row % 8 == 0
            else cell(0, 0, 0xC00 * (row == 0))
        )
        + bytes(8)
        for with_bass in (False, True)
        for row in range(64)
    ]
    order = bytes([5, 127, 0, 0, 1, 0, 1]).ljust(130, b"\0")
    return bytes(20) + samples.ljust(31 * 30, b"\0") + order + b"M.K." + b"".join(rows) + hiss + sine


@pytest.mark.skipif(ctypes.util.find_library("openmpt") is None, reason="needs libopenmpt")
def test_a_module_becomes_a_song_with_its_true_bars_and_its_bass(tmp_path):
    (tmp_path / "tune.mod").write_bytes(module())
    assert trackers.convert(tmp_path / "tune.mod", tmp_path / "tune") is None
    song = folders.load(tmp_path / "tune")
    assert song.grid.bar_frames(song.rate) == pytest.approx(FRAMES_PER_BAR)
    assert song.pattern_starts == tuple(range(0, 16 * FRAMES_PER_BAR, 4 * FRAMES_PER_BAR))
    assert [part.role for part in song.parts] == ["unknown", "bass"]
    assert song.parts[1].plays[0] == song.bars(4, 8)
