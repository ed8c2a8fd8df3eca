"""What the parts of the timeline share."""

from __future__ import annotations

from PySide6.QtCore import QObject, QPoint, Signal

from dsp.values import Span
from editor.project.model import Track
from editor.project.tree import audible_tracks
from editor.times import format_time
from editor.ui.state import EditorState
from editor.ui.timeline.rows import Rows
from editor.ui.timeline.viewport import Viewport
from editor.ui.times import format_length


class Scene(QObject):
    heard_changed = Signal()
    preview_changed = Signal()
    menu_requested = Signal(str, QPoint)
    drag_out_requested = Signal(str, str)

    def __init__(self, state: EditorState, parent: QObject) -> None:
        super().__init__(parent)
        self.state = state
        self.view = Viewport(self)
        self.track_rows = Rows("Scroll the tracks")
        self.loop_rows = Rows("Scroll the loops")
        self.preview: Span | None = None
        self.heard: frozenset[str] | None = None
        self.dragging = False

    def is_heard(self, track: Track) -> bool:
        if self.heard is not None:
            return track.id in self.heard
        return any(other.id == track.id for other in audible_tracks(self.state.project))

    def describe(self, span: Span) -> str:
        project = self.state.project
        start, end = (format_time(frame / project.rate) for frame in span)
        return f"{start} to {end} ({format_length(span.length, project.grid, project.rate)})"

    def select_only(self, **chosen: object) -> None:
        """Select these, and let go of any other clip, loop or section, so that Delete has one meaning."""
        nothing = {"clip_ids": (), "loop_ids": (), "occurrence": None, "section": None}
        self.state.select(**nothing | chosen)
