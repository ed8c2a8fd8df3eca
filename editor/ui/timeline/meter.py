"""Level meters: a track's, and the master's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import zip_longest

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QLinearGradient, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from editor.ui import colours
from editor.ui.timeline.look import SEAM, fill_rounded, shade

METER_WIDTH = 9
LIGHT_HEIGHT = 4
FLOOR_DB = -54.0
FALL_DB_PER_SECOND = 30.0
MARKS_DB = (-36, -24, -12, -6)
_GRADIENT = ((0.0, colours.GOOD), (0.72, colours.GOOD), (0.88, "#e3cf6b"), (1.0, colours.ACCENT))


class Meter(QWidget):
    """It jumps to each peak and falls slowly. The light stays on after a peak above full scale."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.levels_db: list[float] = []
        self.clipped = False
        self._drawn: object = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setToolTip("Level. The light turns red above full scale: click to clear it")

    @property
    def at_rest(self) -> bool:
        return all(level <= FLOOR_DB for level in self.levels_db)

    def feed(self, peaks: Sequence[float]) -> None:
        self.clipped = self.clipped or any(peak > 1 for peak in peaks)
        fresh = (20 * math.log10(min(peak, 1)) if peak > 0 else FLOOR_DB for peak in peaks)
        self.levels_db = [max(pair) for pair in zip_longest(self.levels_db, fresh, fillvalue=FLOOR_DB)]

    def fall(self, seconds: float) -> None:
        self.levels_db = [max(level - FALL_DB_PER_SECOND * seconds, FLOOR_DB) for level in self.levels_db]

    def refresh(self) -> None:
        drawn = self._bar_heights(), self.clipped
        if drawn != self._drawn:
            self._drawn = drawn
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clipped = False
        self.refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        heights, bottom, inner = self._bar_heights(), self.height() - 1, self.width() - 2
        gradient = QLinearGradient(0, bottom, 0, LIGHT_HEIGHT + 2)
        for place, colour in _GRADIENT:
            gradient.setColorAt(place, shade(colour))
        gap = 1 if len(heights) == 2 else 0
        pitch = (inner + gap) / max(len(heights), 1)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), shade(SEAM))
            painter.fillRect(
                1, 1, inner, LIGHT_HEIGHT, shade(colours.DANGER if self.clipped else colours.PANEL)
            )
            for channel, height in enumerate(heights):
                painter.fillRect(QRectF(1 + channel * pitch, bottom - height, pitch - gap, height), gradient)

    @property
    def _room(self) -> int:
        return self.height() - LIGHT_HEIGHT - 3

    def _bar_heights(self) -> list[int]:
        return [round(self._room * max(1 - level / FLOOR_DB, 0)) for level in self.levels_db]


class FlatMeter(Meter):
    """It lies on its side, and has marks instead of a light."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent, False)
        self.setToolTip(f"The level of the mix. The marks are at {', '.join(map(str, MARKS_DB))} dB")

    def paintEvent(self, event: QPaintEvent) -> None:
        gradient = QLinearGradient(2, 0, 2 + self._room, 0)
        for place, colour in _GRADIENT:
            gradient.setColorAt(place, shade(colour))
        pitch = (self.height() - 5) // 2 + 1
        with QPainter(self) as painter:
            fill_rounded(painter, QRectF(self.rect()), shade(colours.CANVAS))
            for channel, length in enumerate(self._bar_heights() or (0, 0)):
                painter.fillRect(2, 2 + channel * pitch, self._room, pitch - 1, shade(colours.PANEL))
                painter.fillRect(QRectF(2, 2 + channel * pitch, length, pitch - 1), gradient)
            for level in MARKS_DB:
                x = 2 + round(self._room * (1 - level / FLOOR_DB))
                painter.fillRect(x, 2, 1, self.height() - 4, shade(colours.CANVAS))

    @property
    def _room(self) -> int:
        return self.width() - 4
