"""A bass line as a piano roll, with each note's name on it."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from dsp.values import Note
from editor.note_names import letter_of, note_name
from editor.project.limits import PITCHES, clamp
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.look import shade
from editor.ui.timeline.notes import Line, NoteView
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.text import TINY, Face, draw_text, width_of
from editor.ui.timeline.viewport import Viewport

LEAST_SEMITONES = 14
NAME = Face(10, bold=True)
NAMED_HEIGHT, TALLEST = 12, 20
BLACK_KEYS = (1, 3, 6, 8, 10)
# The pitch classes that the scale at the left names, by the least height of a row in pixels.
SCALE = ((10, tuple(range(12))), (3.4, (0, 4, 9)), (1, (0,)))
SCALE_WIDTH = 26
_pitch_of = attrgetter("pitch")


class PianoRoll(NoteView):
    """`pitches` are its lowest and highest row, before transposition."""

    def __init__(self, line: Line) -> None:
        super().__init__(line)
        lowest, highest = min(note.pitch for note in line.notes), max(note.pitch for note in line.notes)
        spare = max((LEAST_SEMITONES - highest + lowest) // 2, 1)
        self.pitches = lowest - spare, highest + spare + 1
        self._used = lowest, highest

    def keep_rows(self, earlier: PianoRoll, *, dragging: bool) -> None:
        """So that a correction moves no other note, unless it needs another row and the mouse has let go."""
        own, self.pitches = self.pitches, earlier.pitches
        if self.lacks_rows and not dragging:
            self.pitches = own

    @property
    def lacks_rows(self) -> bool:
        return self._used[0] < self.pitches[0] or self._used[1] > self.pitches[1]

    def draw(self, painter: QPainter, view: Viewport, box: QRectF, colour: str, chosen: set[Note]) -> None:
        """Notes too small for a name come by the hundred, and are drawn in one go."""
        if self.is_editable(view):
            super().draw(painter, view, box, colour, chosen)
            return
        self.draw_ground(painter, box)
        notes, height = index_of(self.line.notes), self._height(box, view)
        indices, lefts, rights = notes.places(view, box.left(), box.right())
        rows = notes.numbers(_pitch_of)[indices].clip(*self.pitches) - self.pitches[0]
        tops = np.rint(self._middle(self.pitches[0], box) - rows * self._row(box) - height / 2).astype(
            np.intp
        )
        widths = np.maximum(rights - lefts - 1, 1)
        look.fill_all(painter, lefts, tops, widths, height, shade(colour))
        if chosen:
            lit = np.array([self.line.notes[index] in chosen for index in indices], bool)
            look.fill_all(painter, lefts[lit], tops[lit], widths[lit], height, shade(look.SELECTED))

    def draw_ground(self, painter: QPainter, box: QRectF) -> None:
        row = self._row(box)
        named = next((classes for least, classes in SCALE if row >= least), ())
        for pitch in range(self.pitches[0], self.pitches[1] + 1):
            heard, middle = pitch + self.line.semitones, self._middle(pitch, box)
            top, bottom = round(middle - row / 2), round(middle + row / 2)
            if heard % 12 in BLACK_KEYS and row >= 3:
                painter.fillRect(QRectF(box.left(), top, box.width(), bottom - top), shade("#000000", 0.28))
            if heard % 12 in (0, 5) and row >= 3:
                line = QRectF(box.left(), bottom - 1, box.width(), 1)
                painter.fillRect(line, shade("#000000", 0.28) if heard % 12 else shade(colours.TEXT, 0.14))
            if heard % 12 in named and heard % 12 not in BLACK_KEYS:
                label = QRectF(box.left() + 4, middle - 6, SCALE_WIDTH, 12)
                draw_text(painter, label, note_name(heard), colours.DIM_TEXT, TINY)

    def draw_note(self, painter: QPainter, index: int, place: QRectF, room: float, colour: str) -> None:
        """A name that does not fit loses its octave, and failing that stands over the note."""
        painter.fillRect(place, shade(colour))
        if place.height() < NAMED_HEIGHT or not room:
            return
        letter = letter_of(self.line.notes[index].pitch + self.line.semitones, self.line.key)
        inside = place.adjusted(max(-place.left(), 0) + 2, 0, 0, 0)
        for name in (self.describe(index), letter):
            if width_of(name, NAME) <= inside.width():
                draw_text(painter, inside, name, look.ink_on(colour), NAME)
                return
        if width_of(letter, NAME) < room:
            draw_text(
                painter,
                QRectF(place.left(), place.top() - NAMED_HEIGHT, room, NAMED_HEIGHT),
                letter,
                colour,
                NAME,
            )

    def band_of(self, index: int, box: QRectF, view: Viewport) -> tuple[int, int]:
        height, pitch = self._height(box, view), clamp(self.line.notes[index].pitch, self.pitches)
        return round(self._middle(pitch, box) - height / 2), height

    def raised(self, note: Note, pixels: float, box: QRectF) -> Note:
        return replace(note, pitch=note.pitch + round(pixels / self._row(box)))

    def note_at(self, y: float, box: QRectF, like: Note) -> Note:
        pitch = self.pitches[0] + round((self._middle(self.pitches[0], box) - y) / self._row(box))
        return replace(like, pitch=clamp(pitch, PITCHES), string=None)

    def _height(self, box: QRectF, view: Viewport) -> int:
        row = self._row(box)
        return clamp(round(row), (NAMED_HEIGHT if self.is_editable(view) and row >= 2 else 3, TALLEST))

    def _row(self, box: QRectF) -> float:
        return max(box.height() - NAMED_HEIGHT, 1) / (self.pitches[1] - self.pitches[0])

    def _middle(self, pitch: int, box: QRectF) -> float:
        return box.center().y() + (sum(self.pitches) / 2 - pitch) * self._row(box)
