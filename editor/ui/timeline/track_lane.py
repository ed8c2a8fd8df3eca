"""The tracks' clips, with the selection over them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from PySide6.QtCore import QEvent, QRect, QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QRegion

from dsp.values import Span
from editor.project.edits.clips import overlaps_of, stacks_of
from editor.project.model import Clip, Track
from editor.ui import colours
from editor.ui.timeline import clip_drawing, look
from editor.ui.timeline.choice_row import choice_handle, draw_choice
from editor.ui.timeline.clip_handles import ClipEdge, ClipTitle, FadeGrip, RepeatGrip, TrackBody
from editor.ui.timeline.frequency_axis import FrequencyAxis
from editor.ui.timeline.frequency_scale import draw_frequency_scale
from editor.ui.timeline.group_row import GroupBody, draw_group
from editor.ui.timeline.handles import Handle, Pointer, grabbed_edge
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import TITLE_HEIGHT, blend, shade
from editor.ui.timeline.notes import PianoRoll
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.selecting import edge_over
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.spectral_layer import SpectralLayer
from editor.ui.timeline.spectrogram import Spectrograms
from editor.ui.timeline.text import RIGHT, TINY, draw_text, width_of
from editor.ui.timeline.ticks import draw_grid
from editor.ui.timeline.waveform import draw_waveform, magnification

SCALE_NOTE_FROM_PX = 160
GRIP_REACH_PX = 3
DEEPEST_TRIM_PX = 50
# In the title, since a low track has no room for these switches.
_LIVE_BASS_NOTES = {"off": "", "bass": " (bass only)", "rest": " (no bass)"}


class Row(NamedTuple):
    """A track on screen. `boxes` holds each of its clips in view, with the part that shows."""

    track: Track
    box: QRectF
    colour: str
    heard: bool
    boxes: list[tuple[Clip, QRectF]]
    playing: list[tuple[int, int]]
    overlaps: tuple[Span, ...]


class TrackLane(Lane):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Tracks", scene.track_rows)
        self.rows = scene.track_rows
        self.spectrograms = Spectrograms(scene, self)
        self.spectral = SpectralLayer(self)
        self._rolls: dict[str, PianoRoll] = {}
        self._drawn_choice: object = None
        self._drawn_rows: list[Row] = []
        self._pointed: str | None = None
        self.setMinimumSize(120, 60)
        self.spectrograms.tiles_arrived.connect(self.redraw)
        scene.heard_changed.connect(self.redraw)
        self.state.spectral_changed.connect(self.redraw)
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
        entry, row = self.scene.outline[index], self.row_box(index)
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
        body = TrackBody(self.scene, pointer, track, under[0] if under else None)
        return self.spectral.handle_over(edge_over(body), track)

    def row_box(self, index: int) -> QRectF:
        return QRectF(0, self.rows.top(index), self.width(), self.rows.height(index) - 1)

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
        project, rows = self.state.project, list(self._rows_in_view())
        self._drawn_choice, self._drawn_rows = self._choice(), rows
        self.spectral.axes.clear()
        painter.fillRect(self.rect(), shade(colours.CANVAS))
        for row in rows:
            self._draw_ground(painter, row)
        if rows:
            draw_grid(painter, self.view, project, self.height())
        for row in rows:
            boxes = {clip.id: box for clip, box in row.boxes}
            for stack in stacks_of(clip for clip, _ in row.boxes):
                self._draw_clip(painter, row, stack, boxes[stack[0].id])
            self._draw_findings(painter, row)
            self._draw_edits(painter, row)
            painter.fillRect(QRectF(0, row.box.bottom(), self.width(), 1), shade(look.SEAM))
        self._draw_tree_rows(painter)
        self.spectrograms.fetch()

    def draw_marks(self, painter: QPainter) -> None:
        timed = QRegion(self.rect())
        for index in self.rows.visible():
            if self.scene.outline[index].role == "choice":
                timed -= QRegion(self.row_box(index).toRect())
        painter.setClipRegion(timed)
        self._draw_selection(painter)
        painter.setClipping(False)
        self.spectral.draw(painter)
        for row in self._drawn_rows:
            for clip, _ in row.boxes:
                if row.track.id == self._pointed or clip.id in self.state.selection.clip_ids:
                    clip_drawing.draw_grips(painter, clip, self.view, row.box)

    def _draw_tree_rows(self, painter: QPainter) -> None:
        for index in self.rows.visible():
            entry, box = self.scene.outline[index], self.row_box(index)
            if entry.role == "track":
                continue
            if entry.role == "group":
                draw_group(painter, self, entry, box)
            else:
                draw_choice(painter, self.scene, entry.track, box)
            painter.fillRect(QRectF(0, box.bottom(), self.width(), 1), shade(look.SEAM))

    def _point_at(self, track_id: str | None) -> None:
        """Grips show only in the row under the pointer, and on the chosen clips."""
        if track_id != self._pointed:
            self._pointed = track_id
            self.update()

    def _draw_selection(self, painter: QPainter) -> None:
        if self.scene.preview and not self.state.selection.areas:
            painter.fillRect(self.box_of(self.scene.preview, 0, self.height()), shade(colours.GOOD, 0.1))
        selection = self.state.selection
        if selection.span is None or selection.areas:
            return
        whole = self.box_of(selection.span, 0, self.height())
        _light(painter, whole, 0.035)
        edges = whole.left(), whole.right() - 1
        for x in edges:
            painter.fillRect(QRectF(x, 0, 1, self.height()), shade(colours.ACCENT, 0.9))
        for index in self.rows.visible():
            entry = self.scene.outline[index]
            if entry.holds_audio and set(entry.track_ids) & set(selection.track_ids):
                box = self.box_of(selection.span, self.rows.top(index), self.rows.height(index) - 1)
                _light(painter, box, 0.12)
                middle, reach = round(box.center().y() + TITLE_HEIGHT / 2), min(box.height() // 5, 11)
                for x in edges:
                    painter.fillRect(QRectF(x - 2, middle - reach, 5, 2 * reach), shade(colours.ACCENT))

    def _choice(self) -> object:
        """The part of the selection that the picture shows."""
        return self.state.selection.track_ids, self.state.selection.clip_ids

    def _rows_in_view(self) -> Iterator[Row]:
        start, end = self.view.frame_at(0), self.view.frame_at(self.width())
        for index in self.rows.visible():
            if self.scene.outline[index].role != "track":
                continue
            track, box = self.scene.outline[index].track, self.row_box(index)
            boxes = [
                (clip, box.intersected(self.box_of(Span(clip.position, clip.end), box.top(), box.height())))
                for clip in track.clips
                if clip.position < end and clip.end > start
            ]
            heard = self.scene.shows_sound(track)
            colour = track.colour if heard else look.silenced(track.colour)
            boxes = [each for each in boxes if not each[1].isEmpty()]
            overlaps = overlaps_of(clip for clip, _ in boxes) if boxes[1:] else ()
            yield Row(track, box, colour, heard, boxes, self._playing(track, boxes), overlaps)

    def _draw_ground(self, painter: QPainter, row: Row) -> None:
        if row.track.id in self.state.selection.track_ids:
            painter.fillRect(row.box, shade(colours.WINDOW))
        for clip, box in row.boxes:
            tint = 0.2 if clip.id in self.state.selection.clip_ids else 0.04 if row.track.plays else 0.11
            painter.fillRect(box, shade(blend(colours.CANVAS, row.colour, tint)))
        lit = blend(colours.CANVAS, row.colour, 0.15)
        _fill_places(painter, row.playing, row.box.top(), row.box.height(), lit)

    def _draw_clip(self, painter: QPainter, row: Row, stack: list[Clip], box: QRectF) -> None:
        body = box.adjusted(0, TITLE_HEIGHT, 0, 0)
        if row.track.view == "spectrogram":
            earlier = [other for other, _ in takewhile(lambda each: each[0] is not stack[0], row.boxes)]
            overlaps = any(
                other.position < stack[0].end and stack[0].position < other.end for other in earlier
            )
            for index, clip in enumerate(stack):
                self.spectrograms.draw(painter, clip, body, over_another=overlaps or index > 0)
            if not row.heard:
                painter.fillRect(body, shade(colours.CANVAS, 0.65))
        else:
            colour = blend(colours.CANVAS, row.colour, 0.45) if row.track.notes else row.colour
            draw_waveform(painter, self.state.document.sources, stack, self.view, body, colour)
        self._draw_title(painter, row, stack)

    def _draw_title(self, painter: QPainter, row: Row, stack: list[Clip]) -> None:
        clip = stack[0]
        whole = self.box_of(Span(clip.position, clip.end), row.box.top(), row.box.height())
        title = QRectF(whole.left(), whole.top(), whole.width(), TITLE_HEIGHT)
        chosen = clip.id in self.state.selection.clip_ids
        fill = blend(row.colour, "#ffffff", 0.25) if chosen else blend(colours.CANVAS, row.colour, 0.36)
        painter.fillRect(title, shade(fill))
        if whole.width() > 3 and (whole.left() >= 0 or whole.right() <= self.width()):
            seam = shade(fill if chosen else colours.CANVAS)
            painter.fillRect(QRectF(whole.right() - 1, whole.top(), 1, whole.height()), seam)
            painter.fillRect(QRectF(whole.left(), whole.top(), 1, whole.height()), shade(fill))
        ink = look.ink_on(fill) if row.heard or chosen else colours.DIM_TEXT
        for overlap in row.overlaps:
            if overlap.start <= clip.position < overlap.end:
                title.setLeft(min(self.x_of(overlap.end), title.right()))
        label = self.label_box(title)
        if row.track.view == "waveform" and label.width() > SCALE_NOTE_FROM_PX:
            gain = magnification(self.state.document.sources, stack)
            if gain != 1:
                note = f"drawn at {20 * math.log10(gain):+.0f} dB "
                draw_text(painter, label, note, blend(fill, ink, 0.6), TINY, RIGHT)
                label.setWidth(label.width() - width_of(note, TINY) - 6)
        draw_text(painter, label, row.track.name + _LIVE_BASS_NOTES[row.track.live_bass], ink)

    def _draw_edits(self, painter: QPainter, row: Row) -> None:
        edited = [(c, box) for c, box in row.boxes if c.mends or c.repeat or c.fade_in or c.fade_out]
        for clip, box in edited:
            clip_drawing.draw_mends(painter, clip, self.view, box)
        for clip, box in {(clip.position, clip.end): (clip, box) for clip, box in edited}.values():
            body = box.adjusted(0, TITLE_HEIGHT, 0, 0)
            clip_drawing.draw_seams(painter, clip, self.view, box)
            clip_drawing.draw_fades(painter, clip, self.view, body, veiled=row.track.view == "spectrogram")
        if row.overlaps:
            clip_drawing.draw_overlaps(painter, row.overlaps, self.view, row.box)
        if row.track.view == "spectrogram" and row.boxes:
            axis = FrequencyAxis(row.box.adjusted(0, TITLE_HEIGHT, 0, 0), self.state.project.rate)
            self.spectral.axes[row.track.id] = axis
            draw_frequency_scale(painter, axis)

    def _draw_findings(self, painter: QPainter, row: Row) -> None:
        track, body = row.track, row.box.adjusted(0, TITLE_HEIGHT, 0, 0)
        _fill_places(painter, row.playing, body.top() - 1, 3, row.colour)
        if track.notes and track.view == "waveform":
            if track.id not in self._rolls or self._rolls[track.id].notes is not track.notes:
                self._rolls[track.id] = PianoRoll(track.notes)
            for box in _runs(row.boxes):
                painter.setClipRect(box)
                painter.setOpacity(1.0 if row.heard else 0.35)
                self._rolls[track.id].draw(painter, self.view, box.intersected(body))
            painter.setOpacity(1.0)
            painter.setClipping(False)

    def _playing(self, track: Track, boxes: list[tuple[Clip, QRectF]]) -> list[tuple[int, int]]:
        """The left x and width of each place where a stem plays, as far as its clips reach."""
        places = []
        for run in _runs(boxes) if track.plays else ():
            start, end = round(run.left()), round(run.right())
            for _, left, right in index_of(track.plays).visible(self.view, start, end):
                places.append((max(left, start), min(right, end) - max(left, start)))
        return places


def _fill_places(
    painter: QPainter, places: list[tuple[int, int]], top: float, height: float, colour: str
) -> None:
    y, rows = round(top), round(height)
    look.fill_all(painter, [QRect(left, y, width, rows) for left, width in places], shade(colour))


def _light(painter: QPainter, box: QRectF, amount: float) -> None:
    """Light is added, not laid over, so that the waveform keeps its contrast."""
    painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Plus)
    painter.fillRect(box, shade(look.SELECTED, amount))
    painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)


def _runs(boxes: list[tuple[Clip, QRectF]]) -> list[QRectF]:
    """The clips' boxes, with those that touch made one."""
    runs: list[QRectF] = []
    for box in sorted((box for _, box in boxes), key=QRectF.left):
        if runs and box.left() <= runs[-1].right():
            runs[-1] = runs[-1].united(box)
        else:
            runs.append(box)
    return runs
