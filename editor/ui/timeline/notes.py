"""A bass line's notes, as a piano roll over its track."""

from __future__ import annotations

from statistics import median

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from dsp.values import Note
from editor.ui import colours
from editor.ui.timeline.look import shade
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.text import Face, draw_text
from editor.ui.timeline.viewport import Viewport

NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
LEAST_SEMITONES = 12
NAMED_FROM_PX = 22
NAMED_HEIGHT = 11


def note_name(pitch: int) -> str:
    """Middle C, note 60, is C4."""
    return f"{NAMES[pitch % 12]}{pitch // 12 - 1}"


class PianoRoll:
    def __init__(self, notes: tuple[Note, ...]) -> None:
        self.notes = notes
        pitches = [note.pitch for note in notes]
        self._middle = (min(pitches) + max(pitches)) / 2
        self._semitones = max(max(pitches) - min(pitches), LEAST_SEMITONES)
        self._usual_length = median(note.end - note.start for note in notes)

    def draw(self, painter: QPainter, view: Viewport, box: QRectF) -> None:
        semitone = max(box.height() - NAMED_HEIGHT - 2, 0) / self._semitones
        named = self._usual_length >= NAMED_FROM_PX * view.frames_per_pixel
        height = NAMED_HEIGHT if named else min(max(round(semitone), 3), NAMED_HEIGHT)
        middle, ink = box.center().y(), shade(colours.TEXT)
        for index, left, right in index_of(self.notes).visible(view, box.left(), box.right()):
            pitch, width = self.notes[index].pitch, max(right - left - 1, 1)
            top = round(middle + (self._middle - pitch) * semitone - height / 2)
            painter.fillRect(left, top, width, height, ink)
            if named:
                label = QRectF(max(left, 0) + 2, top, right - max(left, 0) - 2, height)
                draw_text(painter, label, note_name(pitch), colours.CANVAS, Face(9, bold=True))
