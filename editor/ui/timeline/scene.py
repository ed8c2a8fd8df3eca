"""What the parts of the timeline share."""

from __future__ import annotations

from PySide6.QtCore import QObject, QPoint, Signal

from dsp.values import Span
from editor.project.model import Project, Track
from editor.project.tree import ancestors, audible_tracks
from editor.times import format_time
from editor.ui.state import EditorState
from editor.ui.timeline.outline import Entry, outline_of
from editor.ui.timeline.rows import Rows
from editor.ui.timeline.viewport import Viewport
from editor.ui.times import format_length


class Scene(QObject):
    heard_changed = Signal()
    preview_changed = Signal()
    menu_requested = Signal(str, QPoint)
    drag_out_requested = Signal(str, str)
    rerun_requested = Signal(object)

    def __init__(self, state: EditorState, parent: QObject) -> None:
        super().__init__(parent)
        self.state = state
        self.view = Viewport(self)
        self.track_rows = Rows("Scroll the tracks")
        self.loop_rows = Rows("Scroll the loops")
        self.preview: Span | None = None
        self.heard: frozenset[str] | None = None
        self.dragging = False
        self._outlined: Project | None = None
        self._outline: list[Entry] = []
        self._sounding: set[str] = set()
        self._audible: set[str] = set()

    @property
    def outline(self) -> list[Entry]:
        """The rows of `track_rows`."""
        self._catch_up()
        return self._outline

    def is_heard(self, track: Track) -> bool:
        """Whole or through its parts."""
        self._catch_up()
        return track.id in (self._sounding if self.heard is None else self.heard)

    def shows_sound(self, track: Track) -> bool:
        """Whether its own row is where its sound is seen, and not the rows of its parts."""
        return self.is_heard(track) and (self.heard is not None or track.folded or track.id in self._audible)

    def row_of(self, track_id: str) -> int:
        """Its own row, or that of the group or the track in which it is hidden."""
        project = self.state.project
        track = project.track(track_id)
        assert track
        rows = {each: row for row, e in enumerate(self.outline) if e.role != "choice" for each in e.track_ids}
        return next(rows[each.id] for each in (track, *ancestors(project, track)) if each.id in rows)

    def tracks_between(self, y: float, other_y: float) -> list[str]:
        first, last = sorted(map(self.track_rows.nearest, (y, other_y)))
        return [
            each for entry in self.outline[first : last + 1] if entry.holds_audio for each in entry.track_ids
        ]

    def describe(self, span: Span) -> str:
        project = self.state.project
        start, end = (format_time(frame / project.rate) for frame in span)
        return f"{start} to {end} ({format_length(span.length, project.grid, project.rate)})"

    def select_only(self, **chosen: object) -> None:
        """Select these, and let go of any other clip, loop or section, so that Delete has one meaning."""
        nothing = {"clip_ids": (), "loop_ids": (), "occurrence": None, "section": None}
        self.state.select(**nothing | chosen)

    def _catch_up(self) -> None:
        project = self.state.project
        if project is not self._outlined:
            audible = audible_tracks(project)
            self._outlined, self._outline = project, outline_of(project)
            self._audible = {track.id for track in audible}
            self._sounding = self._audible | {each.id for t in audible for each in ancestors(project, t)}
