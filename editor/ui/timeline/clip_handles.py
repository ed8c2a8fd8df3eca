"""Handles in the track lane: select in a body, move by a title, trim by an edge."""

from __future__ import annotations

from PySide6.QtCore import Qt

from dsp.values import Span
from editor.project.edits.clips import find_clips, move_clips, trim_clip
from editor.project.model import Clip, Project, Track
from editor.ui.timeline.handles import Handle, Pointer, led_by, toggled
from editor.ui.timeline.notes import note_name
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.selecting import Sweep
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.text import tooltip


class TrackBody(Sweep):
    """A drag that crosses other tracks selects them too."""

    def __init__(self, scene: Scene, origin: Pointer, track: Track | None, clip: Clip | None) -> None:
        super().__init__(scene, origin, track.id if track else None)
        self._track, self._clip = track, clip

    def tip(self) -> str:
        notes = self._track.notes if self._track else ()
        sounding = [notes[index] for index in index_of(notes).at(self.origin.frame)]
        if not sounding:
            return ""
        note = sounding[-1]
        return tooltip(note_name(note.pitch), self.scene.describe(Span(note.start, note.end)))

    def click(self) -> None:
        if self.origin.adds and self._track:
            self.state.select(track_ids=toggled(self.state.selection.track_ids, self._track.id))
            return
        if not self.origin.extends:
            # Seeking within the loop that is playing should not end it.
            span = self.state.selection.span if self.state.playing and self._in_selection else None
            tracks = (self._track.id,) if self._track else self.state.selection.track_ids
            self.scene.select_only(span=span, track_ids=tracks)
        super().click()

    def double_click(self) -> None:
        if self._clip:
            self.state.select(span=Span(self._clip.position, self._clip.end))

    def select(self, span: Span | None, pointer: Pointer) -> None:
        tracks = self.state.project.tracks
        if self._track is None or not tracks:
            super().select(span, pointer)
            return
        rows = self.scene.track_rows
        first, last = sorted((rows.nearest(self.origin.y), rows.nearest(pointer.y)))
        crossed = (track.id for track in tracks[first : last + 1] if track.id != self._track.id)
        self.scene.select_only(span=span, track_ids=(*crossed, self._track.id))

    def menu(self) -> str | None:
        if self._track is None:
            return None
        if self._clip is None:
            self.scene.select_only(track_ids=(self._track.id,))
            return "track"
        if self._in_selection:
            # The menu is about the selected time: with the clip selected too, Delete would take all of it.
            self.scene.select_only(track_ids=led_by(self.state.selection.track_ids, self._track.id))
            return "clip"
        return ClipHandle(self.scene, self.origin, self._track, self._clip).menu()

    @property
    def _in_selection(self) -> bool:
        span = self.state.selection.span
        return span is not None and span.start <= self.origin.frame < span.end


class ClipHandle(Handle):
    def __init__(self, scene: Scene, origin: Pointer, track: Track, clip: Clip) -> None:
        super().__init__(scene, origin)
        self.track, self.clip = track, clip

    def tip(self) -> str:
        playing = index_of(self.track.plays).at(self.origin.frame)
        plays = f"Plays from {self.scene.describe(self.track.plays[playing[0]])}" if playing else ""
        return tooltip(self.track.name, self.scene.describe(Span(self.clip.position, self.clip.end)), plays)

    def press(self) -> None:
        chosen = self.state.selection.clip_ids
        if self.origin.adds:
            self.choose(toggled(chosen, self.clip.id))
        else:
            self.choose(chosen if self.clip.id in chosen else (self.clip.id,))

    def click(self) -> None:
        if not self.origin.adds:
            self.choose((self.clip.id,))

    def double_click(self) -> None:
        self.state.select(span=Span(self.clip.position, self.clip.end))

    def menu(self) -> str:
        self.press()
        return "clip"

    def choose(self, clip_ids: tuple[str, ...]) -> None:
        """Select these clips and their tracks, with ours as the current one."""
        owners = [t for t in self.state.project.tracks if any(clip.id in clip_ids for clip in t.clips)]
        owners.sort(key=lambda track: track.id == self.track.id)
        self.scene.select_only(span=None, clip_ids=clip_ids, track_ids=tuple(track.id for track in owners))


class ClipTitle(ClipHandle):
    """Moves every selected clip. They change track only if they all come from one."""

    cursor = Qt.CursorShape.OpenHandCursor
    drag_cursor = Qt.CursorShape.ClosedHandCursor
    crosses_rows = True

    def drag(self, pointer: Pointer) -> None:
        clip_ids = tuple(dict.fromkeys((*self.state.selection.clip_ids, self.clip.id)))
        tracks = self.state.project.tracks
        together = tracks and set(clip_ids) <= {clip.id for clip in self.track.clips}
        target = tracks[self.scene.track_rows.nearest(pointer.y)].id if together else None
        position = round(self.moved(self.clip.position, pointer, target or self.track.id))

        def move(project: Project) -> Project:
            found = find_clips(project, {self.clip.id})
            frames = position - found[0].position if found else 0
            return move_clips(project, clip_ids, frames, to_track=target)

        self.edit("Move clips" if len(clip_ids) > 1 else "Move clip", move)
        self.choose(clip_ids)


class ClipEdge(ClipHandle):
    cursor = Qt.CursorShape.SplitHCursor

    def __init__(self, scene: Scene, origin: Pointer, track: Track, clip: Clip, edge: int) -> None:
        super().__init__(scene, origin, track, clip)
        self._edge = edge

    def drag(self, pointer: Pointer) -> None:
        wanted = self.carried(self.clip.end if self._edge else self.clip.position, pointer)
        edge = {"end" if self._edge else "start": self.snapped(wanted, pointer, self.track.id)}
        self.edit("Trim clip", lambda project: trim_clip(project, self.clip.id, **edge))
