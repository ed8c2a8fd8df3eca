"""The row of a group of stems, which shows them as one waveform when it is folded."""

from __future__ import annotations

from itertools import pairwise

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from dsp.values import Span
from editor.project.edits.clips import covered_by
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.handles import Pointer
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import TITLE_HEIGHT, blend, shade
from editor.ui.timeline.outline import Entry
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.selecting import Sweep
from editor.ui.timeline.text import draw_text
from editor.ui.timeline.waveform import Waveform, draw_waveforms


def draw_group(painter: QPainter, lane: Lane, entry: Entry, row: QRectF) -> None:
    scene, folded = lane.scene, entry.track.folded
    heard = [track for track in entry.members if scene.is_heard(track)]
    colour = entry.track.colour if heard else look.silenced(entry.track.colour)
    clips = [clip for track in heard or entry.members for clip in track.clips]
    names = (" + " if folded else ", ").join(track.name for track in heard or entry.members)
    for span in covered_by(clips):
        box = lane.box_of(span, row.top(), row.height()).intersected(row)
        if box.isEmpty():
            continue
        title = QRectF(box.left(), box.top(), box.width(), TITLE_HEIGHT if folded else box.height())
        painter.fillRect(box, shade(colour, 0.11))
        if folded:
            painter.fillRect(title, shade(blend(colours.CANVAS, colour, 0.36)))
        draw_text(
            painter, lane.label_box(title), names, colours.TEXT if folded and heard else colours.DIM_TEXT
        )
    edges = sorted({edge for clip in clips for edge in (clip.position, clip.end)}) if folded else []
    for start, end in pairwise(edges):
        body = lane.box_of(Span(start, end), row.top() + TITLE_HEIGHT, row.height() - TITLE_HEIGHT)
        stack = [clip for clip in clips if clip.position <= start < clip.end]
        if stack and body.intersects(row):
            waveform = Waveform(stack, body.intersected(row), colour)
            draw_waveforms(painter, scene.state.document.sources, lane.view, [waveform])


class GroupBody(Sweep):
    """Selects in all the group's stems."""

    def __init__(self, scene: Scene, origin: Pointer, entry: Entry) -> None:
        super().__init__(scene, origin, entry.members[0].id)
        self._track_ids = entry.track_ids

    def click(self) -> None:
        if not self.origin.extends:
            self.scene.select_only(span=None, track_ids=self._track_ids, at_playhead=True)
        super().click()

    def select(self, span: Span | None, pointer: Pointer) -> None:
        crossed = self.scene.tracks_between(self.origin.y, pointer.y)
        self.scene.select_only(span=span, track_ids=tuple(dict.fromkeys((*crossed, *self._track_ids))))

    def menu(self) -> str:
        self.scene.select_only(track_ids=self._track_ids)
        return "group"
