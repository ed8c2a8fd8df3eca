"""Gathering decoded blocks into one recording, within our limits."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.errors import InputError
from dsp.values import CHANNELS, RATES
from dsp.work import Audio, Work, blocks
from editor.audio.channels import fit_layout
from editor.audio.tags import NO_TAGS, Tags
from editor.times import format_time

LONGEST_SECONDS = 3 * 3600
# A damaged frame can claim any rate and channels. A part must last this long to have a say in them.
SHORTEST_PART_SECONDS = 0.25
# From this rate up, a part holds all that can be heard.
FULL_BAND_RATE = 44100


@dataclass(frozen=True)
class Recording:
    """`layout` is a WAV channel mask. `bpm` is the tempo that a loop file carries.

    `other_tracks` tells of the file's other sound tracks, if it has any and none was chosen.
    """

    audio: Audio
    rate: int
    layout: int
    warnings: tuple[str, ...] = ()
    tags: Tags = NO_TAGS
    bpm: float | None = None
    other_tracks: str = ""


@dataclass
class _Part:
    """A stretch with one rate and layout, which fills the first `frames` of `room`."""

    rate: int
    layout: int
    room: Audio
    frames: int = 0


def check_format(path: Path, rate: int, channels: int) -> None:
    if not RATES[0] <= rate <= RATES[1]:
        raise InputError(f"Cannot read {path}: its rate of {rate} Hz is outside 8 to 384 kHz.")
    if not CHANNELS[0] <= channels <= CHANNELS[1]:
        raise InputError(f"Cannot read {path}: it has {channels} channels, and the limit is 8.")


class Collector:
    """Readers set `cut_short` and `damaged`, and add `remarks` that follow the file's name."""

    def __init__(self, path: Path, work: Work) -> None:
        self.path, self._work = path, work
        self._parts: list[_Part] = []
        self._expected_seconds = 0.0
        self._bad_samples = 0
        self.seconds = 0.0
        self.cut_short = self.damaged = False
        self.remarks: list[str] = []
        self.other_tracks = ""

    def expect(self, seconds: float) -> None:
        """Only a guess, to make room by: what counts is what is decoded."""
        self._check_length(seconds)
        self._expected_seconds = seconds

    def add(self, block: Audio, rate: int, layout: int) -> None:
        finite = np.isfinite(block)
        if not finite.all():
            self._bad_samples += finite.size - int(np.count_nonzero(finite))
            block = np.where(finite, block, np.float32(0))
        self._extend(len(block), rate, layout)[:] = block

    def add_silence(self, seconds: float, rate: int, layout: int) -> None:
        self._extend(round(seconds * rate), rate, layout)[:] = 0

    def drop(self, seconds: float) -> None:
        """Take back the end of what was added last."""
        part = self._parts[-1]
        frames = min(round(seconds * part.rate), part.frames)
        part.frames -= frames
        self.seconds -= frames / part.rate

    def finish(self) -> Recording:
        parts = [part for part in self._parts if part.frames]
        if not parts:
            raise InputError(f"Cannot read {self.path}: it holds no audio.")
        whole = parts[0] if len(parts) == 1 else self._joined(parts)
        if self.cut_short:
            self.remarks.append(f"is cut short. The {format_time(self.seconds)} that it holds were loaded.")
        if self.damaged:
            self.remarks.append("is damaged in places. What could not be decoded is silent.")
        if self._bad_samples:
            self.remarks.append(f"has {self._bad_samples} NaN or infinite samples, which are now silent.")
        warnings = tuple(f"{self.path.name} {remark}" for remark in dict.fromkeys(self.remarks))
        return Recording(
            whole.room[: whole.frames], whole.rate, whole.layout, warnings, other_tracks=self.other_tracks
        )

    def _extend(self, frames: int, rate: int, layout: int) -> Audio:
        self.seconds += frames / rate
        self._check_length(self.seconds)
        if not self._parts or (self._parts[-1].rate, self._parts[-1].layout) != (rate, layout):
            expected = 0 if self._parts else round(self._expected_seconds * rate)
            room = self._work.allocate((max(expected, frames), layout.bit_count()))
            self._parts.append(_Part(rate, layout, room))
        part = self._parts[-1]
        start, part.frames = part.frames, part.frames + frames
        if part.frames > len(part.room):
            larger = self._work.allocate((2 * part.frames, layout.bit_count()))
            larger[:start] = part.room[:start]
            part.room = larger
        return part.room[start : part.frames]

    def _joined(self, parts: list[_Part]) -> _Part:
        """With the most channels of any part, and the first rate that loses nothing audible."""
        from editor.audio.conforming import resample

        lasting = [part for part in parts if part.frames >= SHORTEST_PART_SECONDS * part.rate] or parts
        rate = max((part.rate for part in lasting), key=lambda rate: min(rate, FULL_BAND_RATE))
        layout = max((part.layout for part in lasting), key=int.bit_count)
        room = self._work.allocate((round(self.seconds * rate) + len(parts), layout.bit_count()))
        whole = _Part(rate, layout, room)
        for part in parts:
            audio = part.room[: part.frames]
            audio = audio if part.rate == rate else resample(audio, part.rate, rate, self._work)
            for start, end in blocks(0, len(audio), 1 << 16):
                room[whole.frames + start : whole.frames + end] = fit_layout(
                    audio[start:end], part.layout, layout
                )
            whole.frames += len(audio)
        if len({(part.rate, part.layout) for part in lasting}) > 1:
            channels = "mono" if layout.bit_count() == 1 else f"{layout.bit_count()} channels"
            self.remarks.append(f"changes its format midway. All of it was loaded as {rate} Hz, {channels}.")
        return whole

    def _check_length(self, seconds: float) -> None:
        if seconds > LONGEST_SECONDS + 1e-6:
            raise InputError(f"Cannot read {self.path}: it is longer than the limit of 3 hours.")
