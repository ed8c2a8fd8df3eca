"""The switches and faders of a track header. None of them takes Space, which plays and stops."""

from __future__ import annotations

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QSlider, QWidget

from editor.project.limits import GAINS_DB, clamp
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.look import blend, shade
from editor.ui.timeline.text import CENTRE, LEFT, SMALL, Face, draw_text
from editor.ui.widgets import ARROWS

REST = "#3c414a"
FACE = "#bcc2cc"
LOUDEST_DB = 12
QUIETEST_DB = -60
# Decibels for a tenfold change in the fader's position: more gives the quiet end more room.
TAPER_DB = 66
DETENT_PX = 1.5
FINE = 0.1


class Switch(QAbstractButton):
    def __init__(self, parent: QWidget, text: str, tip: str, colour: str = colours.ACCENT) -> None:
        super().__init__(parent)
        self._colour = colour
        self.setText(text)
        self.setToolTip(tip)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def paintEvent(self, event: QPaintEvent) -> None:
        fill = self._colour if self.isChecked() else REST
        fill = blend(fill, "#ffffff", 0.12) if self.underMouse() else fill
        with QPainter(self) as painter:
            look.fill_rounded(painter, QRectF(self.rect()), shade(fill))
            self.draw_face(painter, colours.CANVAS if self.isChecked() else FACE)

    def draw_face(self, painter: QPainter, ink: str) -> None:
        draw_text(painter, QRectF(self.rect()), self.text(), ink, Face(10, len(self.text()) == 1), CENTRE)


class SpectrogramSwitch(Switch):
    # The partials of two notes: left, top and length of each stroke.
    _STROKES = ((0, 8, 5), (0, 4, 4), (0, 1, 3), (6, 7, 6), (6, 3, 5), (6, 0, 3))

    def draw_face(self, painter: QPainter, ink: str) -> None:
        left, top = (self.width() - 12) // 2, (self.height() - 10) // 2
        for x, y, length in self._STROKES:
            painter.fillRect(left + x, top + y, length, 2 if y > 2 else 1, shade(ink))


class FoldSwitch(Switch):
    """An arrow that points down at what is unfolded."""

    def paintEvent(self, event: QPaintEvent) -> None:
        corners = ((-2, -4), (3, 0), (-2, 4)) if self.isChecked() else ((-4, -2), (4, -2), (0, 3))
        middle = QRectF(self.rect()).center()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(shade(colours.TEXT if self.underMouse() else colours.DIM_TEXT))
            painter.drawPolygon([middle + QPointF(x, y) for x, y in corners])


class Fader(QSlider):
    """A bar with its value written on it. It moves from where it is, so a click changes nothing."""

    changed = Signal(object)
    """Carries the drag that changed it, if one did."""
    alignment = LEFT

    def __init__(self, parent: QWidget, lowest: int, highest: int, tip: str) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self.colour = colours.DIM_TEXT
        self._drag: object = None
        self._last_x = self._place = 0.0
        self.setRange(lowest, highest)
        self.setSingleStep(5)
        self.setPageStep(30)
        self.setToolTip(f"{tip}: drag, with Shift for fine steps. Double-click to reset")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.valueChanged.connect(self._announce)

    def place_of(self, value: int) -> float:
        """From 0 at the left to 1 at the right."""
        raise NotImplementedError

    def value_at(self, place: float) -> int:
        raise NotImplementedError

    def caption(self) -> str:
        raise NotImplementedError

    def fills_from(self) -> float:
        return 0.0

    def display(self, value: float, colour: str) -> None:
        self.colour = colour
        self.blockSignals(True)
        self.setValue(round(value))
        self.blockSignals(False)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._drag, self._last_x, self._place = (
                object(),
                event.position().x(),
                self.place_of(self.value()),
            )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag is None:
            return
        fine = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._place += (event.position().x() - self._last_x) / self.width() * (FINE if fine else 1)
        self._last_x = event.position().x()
        resting = not fine and abs(self._place - self.place_of(0)) * self.width() < DETENT_PX
        self.setValue(0 if resting else self.value_at(clamp(self._place, (0.0, 1.0))))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        self.setValue(0)

    def event(self, event: QEvent) -> bool:
        # While a fader has the focus, the arrow keys are its own and not the timeline's shortcuts.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.key() in ARROWS:
            event.accept()
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling through the tracks must not change the mix.
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        box = QRectF(self.rect())
        x, start = (
            round(place * (box.width() - 2)) for place in (self.place_of(self.value()), self.fills_from())
        )
        with QPainter(self) as painter:
            look.fill_rounded(painter, box, shade(colours.CANVAS))
            filled = QRectF(QPointF(min(x, start) + 1, 1), QPointF(max(x, start) + 1, box.height() - 1))
            painter.fillRect(filled, shade(self.colour, 0.26))
            painter.fillRect(filled.adjusted(0, filled.height() - 2, 0, 0), shade(self.colour))
            if self.hasFocus():
                look.outline(painter, box, colours.ACCENT)
            draw_text(painter, box.adjusted(5, 0, -5, 0), self.caption(), colours.TEXT, SMALL, self.alignment)

    def _announce(self) -> None:
        self.changed.emit(self._drag)


class GainFader(Fader):
    """In tenths of a decibel. All the way down is silence."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, 10 * QUIETEST_DB, 10 * LOUDEST_DB, "Gain")

    @property
    def gain_db(self) -> float:
        return GAINS_DB[0] if self.value() == self.minimum() else self.value() / 10

    def place_of(self, value: int) -> float:
        return 0.0 if value == self.minimum() else math.pow(10, (value / 10 - LOUDEST_DB) / TAPER_DB)

    def value_at(self, place: float) -> int:
        return round(10 * (LOUDEST_DB + TAPER_DB * math.log10(max(place, 1e-3))))

    def caption(self) -> str:
        number = "-\N{INFINITY}" if self.value() == self.minimum() else f"{self.gain_db:+.1f}"
        return number.replace("+0.0", "0.0").replace("-", "\N{MINUS SIGN}") + " dB"


class PanFader(Fader):
    """In hundredths."""

    alignment = CENTRE

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, -100, 100, "Pan")

    def place_of(self, value: int) -> float:
        return (value + 100) / 200

    def value_at(self, place: float) -> int:
        return round(place * 200 - 100)

    def fills_from(self) -> float:
        return 0.5

    def caption(self) -> str:
        return f"{abs(self.value())} {'L' if self.value() < 0 else 'R'}" if self.value() else "C"
