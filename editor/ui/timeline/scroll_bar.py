"""The scroll bar under the lanes."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollBar

from editor.ui.timeline.viewport import Viewport

# A scroll bar counts in 32 bits, and a long song at full zoom is wider than that.
MOST_STEPS = 1 << 30


class TimeScrollBar(QScrollBar):
    def __init__(self, view: Viewport) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._view = view
        self._pixels_per_step = 1
        self.setAccessibleName("Scroll along the song")
        view.changed.connect(self._follow_view)
        self.valueChanged.connect(self._move_view)
        self._follow_view()

    def _follow_view(self) -> None:
        view = self._view
        last = max(view.last_offset, view.offset)
        self._pixels_per_step = pixels = last // MOST_STEPS + 1
        self.blockSignals(True)
        self.setRange(0, last // pixels)
        self.setPageStep(max(view.width // pixels, 1))
        self.setSingleStep(max(self.pageStep() // 20, 1))
        self.setValue(view.offset // pixels)
        self.blockSignals(False)

    def _move_view(self, value: int) -> None:
        self._view.scroll_to(value * self._pixels_per_step)
