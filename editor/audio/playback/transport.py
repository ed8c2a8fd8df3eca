"""The stream of blocks that is played: the mix from a moving position, with every change crossfaded."""

from __future__ import annotations

import numpy as np

from dsp.values import Span
from dsp.work import Audio
from editor.audio.channels import fit_channels
from editor.audio.mixer import Mix, Mixer, crossfaded
from editor.audio.playback.messages import Levels, advanced

# Long enough that muting a bass note makes no thump.
CHANGE_SECONDS = 0.012
# Shorter, so that starting on a beat keeps its attack.
START_SECONDS = 0.002


class Transport:
    """Set `mixer`, `position` and `loop` between blocks. Blocks are stereo."""

    def __init__(self, mixer: Mixer, position: int, loop: Span | None = None) -> None:
        self.mixer = mixer
        self.position = position
        self.loop = loop
        self._course: tuple[Mixer, int, Span | None] | None = None

    @property
    def ended(self) -> bool:
        return self.position >= self.mixer.mix.frames and not (self.loop and self.position < self.loop.end)

    def set_mix(self, mix: Mix) -> None:
        self.mixer = Mixer(mix, self.mixer)

    def set_loop(self, loop: Span | None) -> None:
        """A new loop that ends before the position takes it back to its start."""
        if loop and loop != self.loop and self.position >= loop.end:
            self.position = loop.start
        self.loop = loop

    def read(self, frames: int) -> tuple[Audio, Levels]:
        """`frames` must cover `CHANGE_SECONDS`."""
        rate = self.mixer.mix.rate
        audio, peaks = _along(self.mixer, self.position, self.loop, frames)
        if self._course is None:
            if self.position:
                audio = crossfaded(np.zeros_like(audio[: round(START_SECONDS * rate)]), audio)
        elif self._course[:2] != (self.mixer, self.position):
            audio = crossfaded(_along(*self._course, round(CHANGE_SECONDS * rate))[0], audio)
        self.position = advanced(self.position, frames, self.loop)
        self._course = self.mixer, self.position, self.loop
        return audio, Levels(peaks, tuple(float(np.abs(side).max()) for side in audio.T))

    def fade_out(self) -> Audio:
        """The few frames that bring what was playing to silence."""
        if self._course is None:
            return np.zeros((0, 2), np.float32)
        last, _ = _along(*self._course, round(CHANGE_SECONDS * self._course[0].mix.rate))
        return crossfaded(last, np.zeros_like(last))


def _along(mixer: Mixer, start: int, loop: Span | None, frames: int) -> tuple[Audio, dict[str, float]]:
    """The mix from `start` and around the loop, with each track's peak."""
    peaks = dict.fromkeys((track.id for track in mixer.mix.tracks), 0.0)

    def piece(first: int, count: int) -> Audio:
        parts = dict(mixer.tracks(first, first + count))
        for track_id, part in parts.items():
            peaks[track_id] = max(peaks[track_id], float(np.abs(part).max()))
        return fit_channels(mixer.master(list(parts.values()), count), 2, mixer.mix.layouts)

    if loop is None or not start < loop.end < start + frames:
        return piece(start, frames), peaks
    rest = start + frames - loop.end
    cycles = np.resize(piece(loop.start, min(rest, loop.length)), (rest, 2))
    return np.concatenate([piece(start, loop.end - start), cycles]), peaks
