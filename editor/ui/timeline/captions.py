"""The words left of the lanes that have no controls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent

from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.surface import Surface
from editor.ui.timeline.text import draw_text


class Line(NamedTuple):
    text: str
    top: int
    height: int
    colour: str = colours.DIM_TEXT


class Caption(Surface):
    def __init__(self, scene: Scene, rule: str = look.SEAM) -> None:
        super().__init__(scene, "")
        self._rule = rule
        self._lines: Sequence[Line] = ()

    def display(self, lines: Sequence[Line]) -> None:
        if lines != self._lines:
            self._lines = lines
            self.setAccessibleName(", ".join(line.text for line in lines))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), look.shade(colours.PANEL))
            painter.fillRect(0, self.height() - 1, self.width(), 1, look.shade(self._rule))
            painter.fillRect(self.width() - 1, 0, 1, self.height(), look.shade(look.SEAM))
            for text, top, height, colour in self._lines:
                draw_text(painter, QRectF(10, top, self.width() - 16, height), text, colour)
