"""Between frequencies and heights in a spectrogram."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QRectF

from editor.ui.timeline.spectra import height_of, hz_at


@dataclass(frozen=True)
class FrequencyAxis:
    """Of a spectrogram that fills `body`."""

    body: QRectF
    rate: int

    @property
    def octave_px(self) -> float:
        return self.y_of(1000) - self.y_of(2000)

    def y_of(self, hz: float) -> float:
        return self.body.bottom() - self.body.height() * min(height_of(max(hz, 1), self.rate), 2)

    def hz_at(self, y: float) -> float:
        """Beyond the picture, that of its edge."""
        return hz_at(min(max((self.body.bottom() - y) / max(self.body.height(), 1), 0), 1), self.rate)
