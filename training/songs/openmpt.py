"""The little of libopenmpt that rendering a tracker module one instrument at a time needs."""

import ctypes
import ctypes.util
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from ctypes import c_char_p, c_int32, c_size_t, c_void_p
from functools import cache
from typing import NamedTuple

import numpy as np

from dsp.errors import InputError
from dsp.work import Audio

# The "interactive" extension is a table of function pointers.
INTERACTIVE_FUNCTIONS = 16
MUTE_INSTRUMENT = 12
NOTE_COLUMN, INSTRUMENT_COLUMN = 0, 1
HIGHEST_NOTE = 120
SECONDS_PER_TICK_AT_TEMPO_1 = 2.5


class Row(NamedTuple):
    """`notes` are the (instrument, note) pairs that begin at `frame`."""

    frame: int
    starts_pattern: bool
    notes: tuple[tuple[int, int], ...]


@cache
def library() -> ctypes.CDLL:
    name = ctypes.util.find_library("openmpt")
    if name is None:
        raise InputError("libopenmpt is not installed. On Debian: apt install libopenmpt0")
    loaded = ctypes.CDLL(name)
    loaded.openmpt_module_ext_create_from_memory.argtypes = [c_char_p, c_size_t, *[c_void_p] * 7]
    loaded.openmpt_module_ext_create_from_memory.restype = c_void_p
    loaded.openmpt_module_ext_get_module.restype = c_void_p
    loaded.openmpt_module_ext_get_interface.argtypes = [c_void_p, c_char_p, c_void_p, c_size_t]
    loaded.openmpt_module_read_interleaved_float_stereo.argtypes = [c_void_p, c_int32, c_size_t, c_void_p]
    loaded.openmpt_module_read_interleaved_float_stereo.restype = c_size_t
    loaded.openmpt_module_get_pattern_row_channel_command.restype = ctypes.c_uint8
    return loaded


class Player:
    def __init__(self, handle: c_void_p, rate: int) -> None:
        self.handle = handle
        self.rate = rate
        self.module = c_void_p(library().openmpt_module_ext_get_module(handle))

    def get(self, what: str, *arguments: int) -> int:
        return int(getattr(library(), f"openmpt_module_get_{what}")(self.module, *arguments))

    def keep_only(self, instruments: Collection[int]) -> None:
        """Instruments count from 1, as in the patterns. A module without any has samples in their place."""
        table = (c_void_p * INTERACTIVE_FUNCTIONS)()
        library().openmpt_module_ext_get_interface(self.handle, b"interactive", table, ctypes.sizeof(table))
        mute = ctypes.CFUNCTYPE(ctypes.c_int, c_void_p, c_int32, ctypes.c_int)(table[MUTE_INSTRUMENT] or 0)
        for index in range(self.get("num_instruments") or self.get("num_samples")):
            mute(self.handle, index, index + 1 not in instruments)

    def read(self, frames: int) -> Audio:
        """Fewer frames than asked for mean that the module has ended."""
        audio = np.zeros((frames, 2), np.float32)
        read = library().openmpt_module_read_interleaved_float_stereo
        return audio[: read(self.module, self.rate, frames, audio.ctypes.data)]

    def position(self) -> tuple[int, int]:
        return self.get("current_order"), self.get("current_row")

    def notes(self) -> tuple[tuple[int, int], ...]:
        pattern, row = self.get("current_pattern"), self.get("current_row")
        cells = (
            [
                self.get("pattern_row_channel_command", pattern, row, channel, column)
                for column in (INSTRUMENT_COLUMN, NOTE_COLUMN)
            ]
            for channel in range(self.get("num_channels"))
        )
        return tuple(
            (instrument, note) for instrument, note in cells if instrument and 0 < note <= HIGHEST_NOTE
        )


@contextmanager
def playing(data: bytes, rate: int, instruments: Collection[int]) -> Iterator[Player]:
    silent_log = ctypes.cast(library().openmpt_log_func_silent, c_void_p)
    handle = library().openmpt_module_ext_create_from_memory(data, len(data), silent_log, *[None] * 6)
    if not handle:
        raise InputError("This is not a tracker module.")
    try:
        player = Player(c_void_p(handle), rate)
        player.keep_only(instruments)
        yield player
    finally:
        library().openmpt_module_ext_destroy(c_void_p(handle))


def render(data: bytes, rate: int, frames: int, instruments: Collection[int]) -> Audio:
    with playing(data, rate, instruments) as player:
        audio = player.read(frames)
    return np.pad(audio, ((0, frames - len(audio)), (0, 0)))


def rows(data: bytes, rate: int, frames: int) -> list[Row]:
    """The exact frame of each row. A tick is rounded down to whole frames, so the written tempo is off."""
    found: list[Row] = []
    frame, last = 0, (-1, -1)
    with playing(data, rate, ()) as player:
        while frame < frames and len(player.read(1)):
            order, row = position = player.position()
            if position != last:
                found.append(Row(frame, order != last[0] or row < last[1], player.notes()))
                last = position
            tick = int(rate * SECONDS_PER_TICK_AT_TEMPO_1 / player.get("current_tempo"))
            frame += 1 + len(player.read(tick - 1))
            if player.position() != position:
                break  # Another way of counting time: the frames of later rows would be wrong.
    return found
