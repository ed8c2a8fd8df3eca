"""The lane of the tracks: what lies under the pointer, and the order in which its layers are drawn."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QRegion

from editor.ui import colours
from editor.ui.timeline import clip_drawing, look
from editor.ui.timeline.choice_row import choice_handle, draw_choice
from editor.ui.timeline.clip_handles import ClipEdge, ClipTitle, FadeGrip, RepeatGrip, TrackBody
from editor.ui.timeline.group_row import GroupBody, draw_group
from editor.ui.timeline.handles import Handle, Pointer, grabbed_edge
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import TITLE_HEIGHT, shade
from editor.ui.timeline.note_handles import handle_in
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.selecting import edge_over
from editor.ui.timeline.selection_drawing import draw_selection
from editor.ui.timeline.spectral_layer import SpectralLayer
from editor.ui.timeline.spectrogram import Spectrograms
from editor.ui.timeline.ticks import draw_grid
from editor.ui.timeline.track_drawing import Row, TrackDrawing

GRIP_REACH_PX = 3
DEEPEST_TRIM_PX = 50


class TrackLane(Lane):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Tracks", scene.track_rows)
        self.rows = scene.track_rows
        self.spectrograms = Spectrograms(scene, self)
        self.spectral = SpectralLayer(self)
        self.tracks = TrackDrawing(self, self.spectrograms, self.spectral)
        self._drawn_choice: object = None
        self._drawn_rows: list[Row] = []
        self._timed = QRegion()
        """All but the rows of choices, which do not run in time."""
        self._pointed: str | None = None
        self.setMinimumSize(120, 60)
        self.spectrograms.tiles_arrived.connect(self.redraw)
        scene.heard_changed.connect(self.redraw)
        self.state.spectral_changed.connect(self.redraw)
        self.state.practice_changed.connect(self.redraw)
        scene.preview_changed.connect(self.update)

    def selection_changed(self) -> None:
        if self._choice() == self._drawn_choice:
            self.update()
        else:
            self.redraw()

    def handle_at(self, pointer: Pointer) -> Handle:
        index = self.rows.at(pointer.y)
        if index is None:
            return edge_over(TrackBody(self.scene, pointer, None, None))
        entry, row = self.scene.outline[index], self.rows.box(index, self.width())
        track, depth = entry.track, pointer.y - row.top()
        if entry.role == "choice":
            return choice_handle(self.scene, pointer, track, row)
        if entry.role == "group":
            return edge_over(GroupBody(self.scene, pointer, entry))
        under = [clip for clip in reversed(track.clips) if clip.position <= pointer.frame < clip.end]
        for clip in under if depth >= TITLE_HEIGHT else ():
            for grip, box in clip_drawing.grips_of(clip, self.view, row).items():
                reach = 0 if grip == "repeat" else GRIP_REACH_PX
                if box.adjusted(-reach, -reach, reach, reach).contains(pointer.x, pointer.y):
                    if grip == "repeat":
                        return RepeatGrip(self.scene, pointer, track, clip)
                    return FadeGrip(self.scene, pointer, track, clip, grip)
        # Only the top of an edge trims, so that a selection can start at the very start of a clip.
        if depth < max(TITLE_HEIGHT, min(self.rows.height(index) / 3, DEEPEST_TRIM_PX)):
            for clip in under[:1] or track.clips:
                edge = grabbed_edge(pointer.x, self.view.x_of(clip.position), self.view.x_of(clip.end))
                if edge is not None:
                    return ClipEdge(self.scene, pointer, track, clip, edge)
        if under and depth < TITLE_HEIGHT:
            return ClipTitle(self.scene, pointer, track, under[0])
        if under and (notes := self.tracks.notes.of(track)) and notes.is_editable(self.view):
            return handle_in(notes, row.adjusted(0, TITLE_HEIGHT, 0, 0), self.scene, pointer, track, under[0])
        body = TrackBody(self.scene, pointer, track, under[0] if under else None)
        return self.spectral.handle_over(edge_over(body), track)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.spectral.point_at(event.position())
        if not event.buttons():
            self._point_at(
                next((r.track.id for r in self._drawn_rows if r.box.contains(event.position())), None)
            )

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)
        self.spectral.point_at(None)

    def draw_content(self, painter: QPainter) -> None:
        project, rows = self.state.project, list(self.tracks.rows_in_view())
        self._drawn_choice, self._drawn_rows = self._choice(), rows
        self.spectral.axes.clear()
        painter.fillRect(self.rect(), shade(colours.CANVAS))
        for row in rows:
            self.tracks.draw_ground(painter, row)
        if rows:
            draw_grid(painter, self.view, project, self.height())
        self.tracks.draw(painter, rows)
        self._draw_tree_rows(painter)
        self.spectrograms.fetch()

    def draw_marks(self, painter: QPainter) -> None:
        # It holds for the playhead too, which is drawn next.
        painter.setClipRegion(self._timed)
        draw_selection(painter, self)
        self.spectral.draw(painter)
        for row in self._drawn_rows:
            for clip, _ in row.boxes:
                if row.track.id == self._pointed or clip.id in self.state.selection.clip_ids:
                    clip_drawing.draw_grips(painter, clip, self.view, row.box)

    def _draw_tree_rows(self, painter: QPainter) -> None:
        self._timed = QRegion(self.rect())
        for index in self.rows.visible():
            entry, box = self.scene.outline[index], self.rows.box(index, self.width())
            if entry.role == "track":
                continue
            if entry.role == "group":
                draw_group(painter, self, entry, box)
            else:
                draw_choice(painter, self.scene, entry.track, box)
                self._timed -= QRegion(box.toRect())
            painter.fillRect(QRectF(0, box.bottom(), self.width(), 1), shade(look.SEAM))

    def _point_at(self, track_id: str | None) -> None:
        """Grips show only in the row under the pointer, and on the chosen clips."""
        if track_id != self._pointed:
            self._pointed = track_id
            self.update()

    def _choice(self) -> object:
        """The part of the selection that the picture shows."""
        return self.state.selection.track_ids, self.state.selection.clip_ids, self.state.selection.notes
