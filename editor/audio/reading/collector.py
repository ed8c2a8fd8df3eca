"""Gathering decoded blocks into one recording, within our limits."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.errors import InputError
from dsp.values import CHANNELS, RATES
from dsp.work import Audio, Work
from editor.times import format_time

LONGEST_SECONDS = 3 * 3600


@dataclass(frozen=True)
class Recording:
    audio: Audio
    rate: int
    warnings: tuple[str, ...] = ()


class Collector:
    """`expected` frames is only a guess: what counts is what is decoded."""

    def __init__(self, path: Path, rate: int, channels: int, expected: int, work: Work) -> None:
        self._path, self.rate, self.channels, self._work = path, rate, channels, work
        if not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"Cannot read {path}: its rate of {rate} Hz is outside 8 to 384 kHz.")
        if not CHANNELS[0] <= channels <= CHANNELS[1]:
            raise InputError(f"Cannot read {path}: it has {channels} channels, and the limit is 8.")
        self._check_length(expected)
        self._audio = work.allocate((max(expected, 1), channels))
        self._bad_samples = 0
        self.frames = 0

    def add(self, block: Audio) -> None:
        end = self.frames + len(block)
        self._check_length(end)
        if end > len(self._audio):
            larger = self._work.allocate((2 * end, self.channels))
            larger[: self.frames] = self._audio[: self.frames]
            self._audio = larger
        finite = np.isfinite(block)
        if not finite.all():
            self._bad_samples += finite.size - int(np.count_nonzero(finite))
            block = np.where(finite, block, np.float32(0))
        self._audio[self.frames : end] = block
        self.frames = end
        self._work.report(end / len(self._audio))

    def finish(self, *, cut_short: bool, damaged: bool = False) -> Recording:
        if not self.frames:
            raise InputError(f"Cannot read {self._path}: it holds no audio.")
        name, warnings = self._path.name, []
        if cut_short:
            length = format_time(self.frames / self.rate)
            warnings.append(f"{name} is cut short. The {length} that it holds were loaded.")
        if damaged:
            warnings.append(f"{name} is damaged in places. What could not be decoded is silent.")
        if self._bad_samples:
            warnings.append(f"{name} has {self._bad_samples} NaN or infinite samples, which are now silent.")
        return Recording(self._audio[: self.frames], self.rate, tuple(warnings))

    def _check_length(self, frames: int) -> None:
        if frames > LONGEST_SECONDS * self.rate:
            raise InputError(f"Cannot read {self._path}: it is longer than the limit of 3 hours.")
