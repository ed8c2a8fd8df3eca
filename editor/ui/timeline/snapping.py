"""Snap is magnetic: it pulls what comes near, and leaves the ground between lines free."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from editor.project.model import Project, Track
from editor.project.rendering import mix_clip
from editor.project.sources import SourceStore
from editor.ui.state import Snap
from editor.ui.timeline.viewport import Viewport

REACH_PX = 8
# Beats closer than this cannot be told apart with a mouse, so bars take their place.
CLOSEST_BEATS_PX = 5
ZERO_REACH_SECONDS = 0.05
# Something this near the grid is in time already. Pulling it onto the line would make it flam.
IN_TIME_SECONDS = 0.05


def grid_step(project: Project, snap: Snap, view: Viewport) -> float | None:
    """The frames between the lines that pull, if any do."""
    if project.grid is None or snap not in ("bar", "beat"):
        return None
    beat = project.grid.beat_frames(project.rate)
    by_beats = snap == "beat" and beat >= CLOSEST_BEATS_PX * view.frames_per_pixel
    return beat if by_beats else project.grid.bar_frames(project.rate)


@dataclass(frozen=True)
class Magnet:
    project: Project
    snap: Snap
    view: Viewport
    track: Track | None
    sources: SourceStore

    def place(self, frame: float) -> int:
        """Where a mark made at `frame` goes."""
        if self.snap == "zero":
            return round(self._nearest(frame, self._zero_crossings(round(frame))))
        return round(self._nearest(frame, self._clip_edges() + self._lines(frame, self._downbeat)))

    def move(self, origin: float, frame: float) -> float:
        """Where something dragged from `origin` goes: onto a line, or by whole steps from where it was."""
        if self.snap == "off":
            return frame
        keeping_time = [origin, *self._lines(frame, origin)]
        slack = IN_TIME_SECONDS * self.project.rate
        others = self._clip_edges() + self._lines(frame, self._downbeat)
        distinct = [place for place in others if all(abs(place - kept) > slack for kept in keeping_time)]
        return self._nearest(frame, keeping_time + distinct)

    @property
    def _downbeat(self) -> float:
        return self.project.grid.downbeat if self.project.grid else 0.0

    def _nearest(self, frame: float, places: list[float]) -> float:
        best = min(places, key=lambda place: abs(place - frame), default=frame)
        return best if abs(best - frame) <= REACH_PX * self.view.frames_per_pixel else frame

    def _lines(self, frame: float, through: float) -> list[float]:
        step = grid_step(self.project, self.snap, self.view)
        return [through + step * round((frame - through) / step)] if step else []

    def _clip_edges(self) -> list[float]:
        clips = self.track.clips if self.track and self.snap != "off" else ()
        return [edge for clip in clips for edge in (clip.position, clip.end)]

    def _zero_crossings(self, frame: int) -> list[float]:
        clips = self.track.clips if self.track else ()
        clip = next((clip for clip in reversed(clips) if clip.position <= frame <= clip.end), None)
        if clip is None:
            return []
        reach = round(ZERO_REACH_SECONDS * self.project.rate)
        start, end = max(frame - reach, clip.position), min(frame + reach, clip.end)
        shift = clip.offset - clip.position
        mixed = (
            mix_clip(clip, self.sources, self.project.rate).unfaded(start + shift, end + shift).sum(axis=1)
        )
        before = np.flatnonzero(np.sign(mixed[:-1]) * np.sign(mixed[1:]) <= 0)
        quieter = before + (np.abs(mixed[before + 1]) < np.abs(mixed[before]))
        return [float(start + index) for index in quieter]
