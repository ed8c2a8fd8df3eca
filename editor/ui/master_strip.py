"""The master fader, with a meter and the highest peak that has been played."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QElapsedTimer, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QWidget

from editor.ui import colours
from editor.ui.commands.mastering import Mastering
from editor.ui.state import EditorState
from editor.ui.timeline import look
from editor.ui.timeline.controls import GainFader
from editor.ui.timeline.look import shade
from editor.ui.timeline.meter import FLOOR_DB, FlatMeter
from editor.ui.timeline.text import CENTRE, Face, draw_text
from editor.ui.widgets import label, row

HEIGHT = 18
METER_MS = 33


class PeakReadout(QAbstractButton):
    """Red once the mix has gone above full scale."""

    def __init__(self) -> None:
        super().__init__()
        self.peak = 0.0
        self.setAccessibleName("Master peak")
        self.setToolTip("The highest peak played. Above 0 dB the mix clips. Click to clear it")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.show_peak(0.0)

    def show_peak(self, peak: float) -> None:
        self.peak = peak
        level = 20 * math.log10(peak) if peak > 0 else -math.inf
        number = (
            f"+{max(level, 0.1):.1f}" if peak > 1 else f"{level:.1f}" if level > FLOOR_DB else "-\N{INFINITY}"
        )
        self.setText(number.replace("-0.0", "0.0").replace("-", "\N{MINUS SIGN}"))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        clipped, box = self.peak > 1, QRectF(self.rect())
        with QPainter(self) as painter:
            look.fill_rounded(painter, box, shade(colours.DANGER if clipped else colours.CANVAS))
            ink = colours.CANVAS if clipped else colours.DIM_TEXT
            draw_text(painter, box, self.text(), ink, Face(10, clipped), CENTRE)


class MasterStrip(QWidget):
    def __init__(self, state: EditorState, mastering: Mastering) -> None:
        super().__init__()
        self._state, self._mastering = state, mastering
        self.fader, self.meter, self.readout = GainFader(self), FlatMeter(self), PeakReadout()
        self.fader.setAccessibleName("Master gain")
        self.meter.setAccessibleName("Master level")
        for widget, width in ((self.fader, 96), (self.meter, 120), (self.readout, 40)):
            widget.setFixedSize(width, HEIGHT)
        self.setLayout(row(label("Master", "hint"), self.fader, self.meter, self.readout, spacing=5))
        self.setContentsMargins(14, 0, 0, 0)
        self._clock = QElapsedTimer()
        self._timer = QTimer(self, interval=METER_MS)
        self._timer.timeout.connect(self._advance)
        self.fader.changed.connect(lambda drag: mastering.set_gain(self.fader.gain_db, drag or "master"))
        self.readout.clicked.connect(mastering.clear_peak)
        mastering.measured.connect(self._feed)
        mastering.peak_changed.connect(lambda: self.readout.show_peak(mastering.peak))

    def refresh(self) -> None:
        self.setVisible(bool(self._state.project.tracks))
        self.fader.display(10 * self._state.project.master_db, colours.DIM_TEXT)

    def _feed(self, peaks: Sequence[float]) -> None:
        self.meter.feed(peaks)
        if not self._timer.isActive():
            self._clock.start()
            self._timer.start()

    def _advance(self) -> None:
        self.meter.fall(self._clock.restart() / 1000)
        self.meter.refresh()
        if self.meter.at_rest:
            self._timer.stop()
