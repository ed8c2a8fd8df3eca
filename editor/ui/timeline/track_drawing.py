"""A track's row: its clips, their titles, and what was found in them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from dsp.values import Span
from editor.project.edits.clips import overlaps_of, stacks_of
from editor.project.model import Clip, Track
from editor.ui import colours
from editor.ui.timeline import clip_drawing, look
from editor.ui.timeline.frequency_axis import FrequencyAxis
from editor.ui.timeline.frequency_scale import draw_frequency_scale
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import TITLE_HEIGHT, Xs, blend, shade
from editor.ui.timeline.note_views import NoteViews
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.spectral_layer import SpectralLayer
from editor.ui.timeline.spectrogram import Spectrograms
from editor.ui.timeline.text import RIGHT, TINY, draw_text, width_of
from editor.ui.timeline.waveform import Waveform, draw_waveforms, magnification

SCALE_NOTE_FROM_PX = 160
# A bassist mutes the bass and plays from its notes, so they stay legible.
SILENT_NOTES_OPACITY = 0.75
# In the title, since a low track has no room for these switches.
_LIVE_BASS_NOTES = {"off": "", "bass": " (bass only)", "rest": " (no bass)"}


class Row(NamedTuple):
    """A track on screen. `boxes` holds each of its clips in view, with the part that shows."""

    track: Track
    box: QRectF
    colour: str
    heard: bool
    boxes: list[tuple[Clip, QRectF]]
    playing: list[tuple[Xs, Xs]]
    overlaps: tuple[Span, ...]


class TrackDrawing:
    """The grid lies between `draw_ground` and `draw`."""

    def __init__(self, lane: Lane, spectrograms: Spectrograms, spectral: SpectralLayer) -> None:
        self._lane, self._scene, self._state, self._view = lane, lane.scene, lane.state, lane.view
        self._spectrograms, self._spectral = spectrograms, spectral
        self.notes = NoteViews(self._scene)

    def rows_in_view(self) -> Iterator[Row]:
        start, end = self._view.frame_at(0), self._view.frame_at(self._lane.width())
        for index in self._scene.track_rows.visible():
            if self._scene.outline[index].role != "track":
                continue
            track, box = (
                self._scene.outline[index].track,
                self._scene.track_rows.box(index, self._lane.width()),
            )
            boxes = [
                (
                    clip,
                    box.intersected(
                        self._lane.box_of(Span(clip.position, clip.end), box.top(), box.height())
                    ),
                )
                for clip in track.clips
                if clip.position < end and clip.end > start
            ]
            heard = self._scene.shows_sound(track)
            colour = track.colour if heard else look.silenced(track.colour)
            boxes = [each for each in boxes if not each[1].isEmpty()]
            overlaps = overlaps_of(clip for clip, _ in boxes) if boxes[1:] else ()
            yield Row(track, box, colour, heard, boxes, self._playing(track, boxes), overlaps)

    def draw_ground(self, painter: QPainter, row: Row) -> None:
        if row.track.id in self._state.selection.track_ids:
            painter.fillRect(row.box, shade(colours.WINDOW))
        for clip, box in row.boxes:
            tint = 0.2 if clip.id in self._state.selection.clip_ids else 0.04 if row.track.plays else 0.11
            painter.fillRect(box, shade(blend(colours.CANVAS, row.colour, tint)))
        lit = shade(blend(colours.CANVAS, row.colour, 0.15))
        for lefts, widths in row.playing:
            look.fill_all(painter, lefts, round(row.box.top()), widths, round(row.box.height()), lit)

    def draw(self, painter: QPainter, rows: list[Row]) -> None:
        """Layer by layer, and not row by row: the processor's caches then hold each layer's code."""
        stacks = [(row, *each) for row in rows for each in _stacks_with_bodies(row)]
        waveforms = (
            Waveform(stack, body, row.colour)
            for row, stack, body in stacks
            if row.track.view == "waveform" and not row.track.shows_notes
        )
        draw_waveforms(painter, self._state.document.sources, self._view, waveforms)
        for row, stack, body in stacks:
            if row.track.view == "spectrogram":
                self._draw_spectrogram(painter, row, stack, body)
        for row, stack, _ in stacks:
            self._draw_title(painter, row, stack)
        for row in rows:
            self._draw_findings(painter, row)
        for row in rows:
            self._draw_edits(painter, row)
            painter.fillRect(QRectF(0, row.box.bottom(), self._lane.width(), 1), shade(look.SEAM))

    def _draw_spectrogram(self, painter: QPainter, row: Row, stack: list[Clip], body: QRectF) -> None:
        earlier = [other for other, _ in takewhile(lambda each: each[0] is not stack[0], row.boxes)]
        overlaps = any(other.position < stack[0].end and stack[0].position < other.end for other in earlier)
        for index, clip in enumerate(stack):
            self._spectrograms.draw(painter, clip, body, over_another=overlaps or index > 0)
        if not row.heard:
            painter.fillRect(body, shade(colours.CANVAS, 0.65))

    def _draw_title(self, painter: QPainter, row: Row, stack: list[Clip]) -> None:
        clip = stack[0]
        whole = self._lane.box_of(Span(clip.position, clip.end), row.box.top(), row.box.height())
        title = QRectF(whole.left(), whole.top(), whole.width(), TITLE_HEIGHT)
        chosen = clip.id in self._state.selection.clip_ids
        fill = blend(row.colour, "#ffffff", 0.25) if chosen else blend(colours.CANVAS, row.colour, 0.36)
        painter.fillRect(title, shade(fill))
        if whole.width() > 3 and (whole.left() >= 0 or whole.right() <= self._lane.width()):
            seam = shade(fill if chosen else colours.CANVAS)
            painter.fillRect(QRectF(whole.right() - 1, whole.top(), 1, whole.height()), seam)
            painter.fillRect(QRectF(whole.left(), whole.top(), 1, whole.height()), shade(fill))
        ink = look.ink_on(fill) if row.heard or chosen else colours.DIM_TEXT
        for overlap in row.overlaps:
            if overlap.start <= clip.position < overlap.end:
                title.setLeft(min(self._lane.x_of(overlap.end), title.right()))
        label = self._lane.label_box(title)
        if label.width() > SCALE_NOTE_FROM_PX and (remark := self._remark(row.track, stack)):
            draw_text(painter, label, f"{remark} ", blend(fill, ink, 0.6), TINY, RIGHT)
            label.setWidth(label.width() - width_of(remark, TINY) - 9)
        draw_text(painter, label, row.track.name + _LIVE_BASS_NOTES[row.track.live_bass], ink)

    def _remark(self, track: Track, stack: list[Clip]) -> str:
        """How the picture differs from what it shows."""
        if notes := self.notes.of(track):
            return notes.remark(self._view)
        gain = magnification(self._state.document.sources, stack) if track.view == "waveform" else 1
        return f"drawn at {20 * math.log10(gain):+.0f} dB" if gain != 1 else ""

    def _draw_edits(self, painter: QPainter, row: Row) -> None:
        edited = [(c, box) for c, box in row.boxes if c.mends or c.repeat or c.fade_in or c.fade_out]
        for clip, box in edited:
            clip_drawing.draw_mends(painter, clip, self._view, box)
        for clip, box in {(clip.position, clip.end): (clip, box) for clip, box in edited}.values():
            body = box.adjusted(0, TITLE_HEIGHT, 0, 0)
            clip_drawing.draw_seams(painter, clip, self._view, box)
            clip_drawing.draw_fades(painter, clip, self._view, body, veiled=row.track.view == "spectrogram")
        if row.overlaps:
            clip_drawing.draw_overlaps(painter, row.overlaps, self._view, row.box)
        if row.track.view == "spectrogram" and row.boxes:
            axis = FrequencyAxis(row.box.adjusted(0, TITLE_HEIGHT, 0, 0), self._state.project.rate)
            self._spectral.axes[row.track.id] = axis
            draw_frequency_scale(painter, axis)

    def _draw_findings(self, painter: QPainter, row: Row) -> None:
        track, body = row.track, row.box.adjusted(0, TITLE_HEIGHT, 0, 0)
        for lefts, widths in row.playing:
            look.fill_all(painter, lefts, round(body.top()) - 1, widths, 3, shade(row.colour))
        if notes := self.notes.of(track):
            chosen = set(self._state.selection.notes if track is self._state.track else ())
            for box in _runs(row.boxes):
                painter.setClipRect(box)
                painter.setOpacity(1.0 if row.heard else SILENT_NOTES_OPACITY)
                notes.draw(painter, self._view, box.intersected(body), track.colour, chosen)
            painter.setOpacity(1.0)
            painter.setClipping(False)

    def _playing(self, track: Track, boxes: list[tuple[Clip, QRectF]]) -> list[tuple[Xs, Xs]]:
        """The lefts and widths of the places where a stem plays, as far as its clips reach."""
        found: list[tuple[Xs, Xs]] = []
        for run in _runs(boxes) if track.plays else ():
            left, right = round(run.left()), round(run.right())
            edges = index_of(track.plays).places(self._view, left, right)[1:]
            if edges.size:
                lefts, rights = np.minimum(np.maximum(edges, left), right - 1)
                found.append((lefts, rights - lefts))
        return found


def _stacks_with_bodies(row: Row) -> Iterator[tuple[list[Clip], QRectF]]:
    """Clips that start and end together, and what shows of them below their title."""
    boxes = {clip.id: box for clip, box in row.boxes}
    for stack in stacks_of(clip for clip, _ in row.boxes):
        yield stack, boxes[stack[0].id].adjusted(0, TITLE_HEIGHT, 0, 0)


def _runs(boxes: list[tuple[Clip, QRectF]]) -> list[QRectF]:
    """The clips' boxes, with those that touch made one."""
    runs: list[QRectF] = []
    for box in sorted((box for _, box in boxes), key=QRectF.left):
        if runs and box.left() <= runs[-1].right():
            runs[-1] = runs[-1].united(box)
        else:
            runs.append(box)
    return runs
