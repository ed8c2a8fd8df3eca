"""When the view moves by itself. It never does so in the middle of a drag."""

from __future__ import annotations

import math
from time import monotonic

from PySide6.QtCore import QObject

from editor.ui.timeline.scene import Scene

# A playhead that has rested this long is starting anew, and the view goes to it.
NEW_START_SECONDS = 0.5


class Follower(QObject):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.follows_playhead = True
        self._scene, self._state, self._view = scene, scene.state, scene.view
        self._last_playhead, self._last_played = 0, -math.inf
        self._known: set[str] = set()
        self._current: tuple[str, ...] = ()
        self._state.selection_changed.connect(self._follow_selection)
        self._state.playhead_moved.connect(self._follow_playhead)
        self._state.seek_requested.connect(self._follow_seek)

    def forget(self) -> None:
        """Treat the next project as a new song."""
        self._known.clear()

    def show_length(self) -> None:
        """Fit the view to a new song, or to one that no longer reaches it."""
        frames, view = self._state.project.frames, self._view
        fresh = not self._known or view.frames == 1
        view.set_frames(frames)
        if fresh or (view.span.start >= frames and not self._scene.dragging):
            view.fit()

    def show_newcomers(self) -> None:
        """Scroll to tracks and loops as they are added."""
        project, scene = self._state.project, self._scene
        if not self._known:
            scene.track_rows.bar.setValue(0)
        elif not scene.dragging:
            new_tracks = [track for track in project.tracks if track.id not in self._known]
            # The track that they came from too, with its choice of what is heard.
            rows = sorted({scene.row_of(each) for t in new_tracks for each in (t.id, t.parent) if each})
            for row in reversed(rows):
                scene.track_rows.reveal(row)
            for row, named in enumerate(project.loops):
                if named.id not in self._known and not named.suggested:
                    scene.loop_rows.reveal(row)
        self._known = {track.id for track in project.tracks} | {named.id for named in project.loops}

    def _follow_selection(self) -> None:
        """Scroll to a track or loop that a key or the inspector has made the current one."""
        project, selection, scene = self._state.project, self._state.selection, self._scene
        before, self._current = self._current, (*selection.track_ids[-1:], *selection.loop_ids[-1:])
        places = [(each.id, scene.loop_rows, row) for row, each in enumerate(project.loops)]
        places += [(each.id, scene.track_rows, scene.row_of(each.id)) for each in self._state.tracks[-1:]]
        for each, rows, row in places:
            newly = each in self._current and each not in before
            if newly and not scene.dragging and row < len(rows) and not rows.shows(row):
                rows.reveal(row)

    def _follow_playhead(self, frame: int) -> None:
        """Turn the page as the playhead leaves it. Whoever has scrolled elsewhere is left there."""
        if not self._state.playing:
            return
        watched = self._view.shows(self._last_playhead) or monotonic() - self._last_played > NEW_START_SECONDS
        self._last_playhead, self._last_played = frame, monotonic()
        if watched and self.follows_playhead and not self._scene.dragging:
            self._view.reveal(frame)

    def _follow_seek(self, frame: int) -> None:
        self._last_playhead = frame
        if not self._scene.dragging:
            self._view.reveal(frame)
