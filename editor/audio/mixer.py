"""The one mixer, for playback, export and the input of operations.

What it gives for a frame depends only on the mix, never on what was asked before. So seeks and loops need
no special care, and an export holds exactly what was heard.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks
from editor.audio.channels import Layouts, fit_channels, pan_gains
from editor.audio.clips import MixClip, raised_cosine

RENDER_BLOCK = 1 << 15
# Enough for a short loop and both sides of a crossfade to be read again without being separated again.
KEPT_BASS_PIECES = 8


@dataclass(frozen=True, eq=False)
class MixTrack:
    """`gain` is a factor, which is 0 for a track that is not heard."""

    id: str
    clips: tuple[MixClip, ...]
    gain: float = 1.0
    pan: float = 0.0
    live_bass: Literal["off", "bass", "rest"] = "off"


@dataclass(frozen=True, eq=False)
class Mix:
    """`gain` is the master fader's factor."""

    rate: int = 44100
    channels: int = 2
    frames: int = 0
    tracks: tuple[MixTrack, ...] = ()
    layouts: Layouts = ()
    gain: float = 1.0


class Mixer:
    def __init__(self, mix: Mix, previous: Mixer | None = None) -> None:
        """`previous` hands over the bass that it has separated, for tracks whose clips are the same."""
        self.mix = mix
        known = {bass.key: bass for bass in previous._basses.values()} if previous else {}
        self._heard = [
            (t, t.gain * pan_gains(t.pan, mix.channels, mix.layouts)) for t in mix.tracks if t.gain
        ]
        self._basses: dict[str, _Bass] = {
            track.id: known.get(_bass_key(track, mix)) or _Bass(track, mix)
            for track in mix.tracks
            if track.live_bass != "off"
        }

    def read(self, start: int, end: int) -> Audio:
        return self.master([audio for _, audio in self.tracks(start, end)], end - start)

    def master(self, tracks: Sequence[Audio], frames: int) -> Audio:
        """The tracks' sum after the master fader."""
        summed = total(tracks, frames, self.mix.channels)
        return summed if self.mix.gain == 1 else summed * np.float32(self.mix.gain)

    def tracks(self, start: int, end: int) -> Iterator[tuple[str, Audio]]:
        """Each heard track's id and its audio after the fader, which must not be written to."""
        for track, gains in self._heard:
            if track.live_bass == "bass":
                audio = self._basses[track.id].read(start, end)
            else:
                audio = read_clips(track.clips, start, end, self.mix.channels, self.mix.layouts)
            if track.live_bass == "rest":
                audio = audio - self._basses[track.id].read(start, end)
            if track.pan:
                yield track.id, audio * gains
            else:
                yield track.id, audio if track.gain == 1 else audio * gains[0]


def render(mix: Mix, span: Span, work: Work = QUIET) -> Audio:
    """Read-only: where the mix is one plain clip, this is that clip's own audio."""
    plain = plain_audio(mix, span)
    if plain is not None:
        return plain
    mixer, audio = Mixer(mix), work.allocate((span.length, mix.channels))
    for start, end in blocks(*span, RENDER_BLOCK):
        audio[start - span.start : end - span.start] = mixer.read(start, end)
        work.report((end - span.start) / span.length)
    return audio


def highest_peak(mix: Mix, span: Span, work: Work = QUIET) -> float:
    mixer, peak = Mixer(mix), 0.0
    for start, end in blocks(*span, RENDER_BLOCK):
        peak = max(peak, float(np.abs(mixer.read(start, end)).max()))
        work.report((end - span.start) / span.length)
    return peak


def plain_audio(mix: Mix, span: Span) -> Audio | None:
    """The audio that the mix passes through unchanged over `span`, if that is all it does."""
    heard = [track for track in mix.tracks if track.gain]
    if mix.gain != 1 or len(heard) != 1 or (heard[0].gain, heard[0].pan, heard[0].live_bass) != (1, 0, "off"):
        return None
    clips = [clip for clip in heard[0].clips if clip.position < span.end and span.start < clip.end]
    if len(clips) != 1 or clips[0].audio.shape[1] != mix.channels:
        return None
    clip = clips[0]
    if not clip.is_plain(span):
        return None
    return clip.audio if span.length == len(clip.audio) else clip.read(*span)


def read_clips(clips: Sequence[MixClip], start: int, end: int, channels: int, layouts: Layouts) -> Audio:
    """Their sum, which must not be written to."""
    parts = []
    for clip in clips:
        if clip.position < end and start < clip.end:
            first, last = max(start, clip.position), min(end, clip.end)
            part = fit_channels(clip.read(first, last), channels, layouts)
            whole = len(part) == end - start
            parts.append(part if whole else np.pad(part, ((first - start, end - last), (0, 0))))
    return total(parts, end - start, channels)


def total(parts: Sequence[Audio], frames: int, channels: int) -> Audio:
    """A single part passes bit for bit, where adding it to silence would lose the sign of its zeros."""
    if len(parts) < 2:
        return parts[0] if parts else np.zeros((frames, channels), np.float32)
    summed = parts[0] + parts[1]
    for part in parts[2:]:
        summed += part
    return summed


def crossfaded(old: Audio, new: Audio) -> Audio:
    """From `old` to `new` over the length of `old`. Where the two are equal, not a bit changes."""
    gains = raised_cosine((np.arange(len(old), dtype=np.float32) + 0.5) / len(old))
    return np.concatenate([old + (new[: len(old)] - old) * gains, new[len(old) :]])


def _bass_key(track: MixTrack, mix: Mix) -> Hashable:
    return mix.rate, mix.channels, tuple(clip.key for clip in track.clips)


class _Bass:
    """A track's live bass with no delay: the stream is fed ahead, in pieces fixed to the timeline."""

    def __init__(self, track: MixTrack, mix: Mix) -> None:
        # Imported here, since it brings scipy, which nothing else in playback or export needs.
        from dsp.bass.live import SETTLING, LiveBass

        self.key = _bass_key(track, mix)
        self._clips, self._channels, self._layouts = track.clips, mix.channels, mix.layouts
        self._stream = LiveBass(mix.rate, mix.channels)
        self._size, self._settling = self._stream.latency, SETTLING
        self._pieces: dict[int, Audio] = {}
        self._next: int | None = None

    def read(self, start: int, end: int) -> Audio:
        first = start // self._size
        pieces = [self._piece(index) for index in range(first, (end - 1) // self._size + 1)]
        skipped = start - first * self._size
        return np.concatenate(pieces)[skipped : skipped + end - start]

    def _piece(self, index: int) -> Audio:
        if index not in self._pieces:
            if index != self._next:
                self._stream.reset()
                self._feed(index - self._settling, index + 1)
            self._pieces[index], self._next = self._feed(index + 1, index + 2), index + 1
            if len(self._pieces) > KEPT_BASS_PIECES:
                del self._pieces[next(iter(self._pieces))]
        return self._pieces[index]

    def _feed(self, first: int, last: int) -> Audio:
        dry = read_clips(self._clips, first * self._size, last * self._size, self._channels, self._layouts)
        return self._stream.process(dry)
