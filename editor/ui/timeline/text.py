"""Users' text, shown as typed."""

from __future__ import annotations

import html
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QStaticText

from editor.ui.timeline.look import shade

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0


class Face(NamedTuple):
    pixels: int
    bold: bool = False
    italic: bool = False


TINY, SMALL, USUAL = Face(9), Face(10), Face(11)


class _Shaped(NamedTuple):
    glyphs: QStaticText
    width: int
    height: int


def draw_text(
    painter: QPainter, box: QRectF, text: str, colour: str, face: Face = USUAL, align: float = LEFT
) -> None:
    """One line, shortened to fit, or left out if next to none of it would."""
    left, top, room, height = box.x(), box.y(), box.width(), box.height()
    shaped = _shaped(text, face)
    if shaped.width > room:
        text = _shortened(text, face, int(room))
        if len(text) < 3:
            return
        shaped = _shaped(text, face)
    painter.setFont(_font(face))
    painter.setPen(shade(colour))
    place = QPointF(round(left + (room - shaped.width) * align), top + (height - shaped.height) / 2)
    painter.drawStaticText(place, shaped.glyphs)


def width_of(text: str, face: Face) -> int:
    return _shaped(text, face).width


def tooltip(title: str, *lines: str) -> str:
    """Qt guesses whether a tooltip is markup, so we always hand it markup, with the text escaped."""
    details = "".join(f"<br>{html.escape(line)}" for line in lines if line)
    return f"<p style='white-space:pre'><b>{html.escape(title)}</b>{details}</p>"


@lru_cache(maxsize=16)
def _font(face: Face) -> QFont:
    font = QFont()
    font.setPixelSize(face.pixels)
    font.setWeight(QFont.Weight.DemiBold if face.bold else QFont.Weight.Normal)
    font.setItalic(face.italic)
    return font


@lru_cache(maxsize=2048)
def _shaped(text: str, face: Face) -> _Shaped:
    """Shaping takes several times longer than drawing, and the same words come back in every frame."""
    line = text.replace("\n", " ")
    glyphs, metrics = QStaticText(line), QFontMetrics(_font(face))
    glyphs.setTextFormat(Qt.TextFormat.PlainText)
    return _Shaped(glyphs, metrics.horizontalAdvance(line), metrics.height())


@lru_cache(maxsize=2048)
def _shortened(text: str, face: Face, room: int) -> str:
    return QFontMetrics(_font(face)).elidedText(text, Qt.TextElideMode.ElideRight, max(room, 0))
