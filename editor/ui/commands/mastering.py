"""The master fader, and the warning that the mix clips."""

import math
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from dsp.values import Span
from editor.audio.mixer import highest_peak
from editor.operations.job import Job
from editor.project.limits import GAINS_DB, clamp
from editor.project.rendering import mix_of
from editor.ui.commands.context import Context
from editor.ui.commands.listening import Listening
from editor.ui.timeline.controls import LOUDEST_DB


class Mastering(QObject):
    """`peak` is the highest that was played since the master's gain changed, or it was cleared."""

    measured = Signal(object)
    peak_changed = Signal()

    def __init__(self, context: Context, listening: Listening) -> None:
        super().__init__(context.window)
        self._context, self._state = context, context.state
        self.peak = self._gain_db = 0.0
        listening.master_measured.connect(self._measure)
        self._state.document_replaced.connect(self.clear_peak)
        self._state.project_changed.connect(self._project_changed)

    def set_gain(self, gain_db: float, gesture: object = None) -> None:
        project = replace(self._state.project, master_db=clamp(gain_db, (GAINS_DB[0], LOUDEST_DB)))
        self._state.edit("Master gain", project, gesture=gesture)

    def step(self, decibels: float) -> None:
        self.set_gain(round(self._state.project.master_db + decibels, 1), "master")

    def fit(self) -> None:
        """Measure the whole mix, and lower the master by as much as it clips."""
        project = self._state.project
        mix = mix_of(project, self._state.document.sources)

        def lower(peak: float) -> None:
            if peak <= 1:
                room = f"peaks {-20 * math.log10(peak):.1f} dB below full scale" if peak else "is silent"
                self._state.said.emit(f"Nothing clips: the mix {room}.")
                return
            lowered = math.floor(10 * (project.master_db - 20 * math.log10(peak))) / 10
            self.set_gain(lowered)
            self._state.said.emit(
                f"The master is {project.master_db - lowered:.1f} dB lower, and nothing clips."
            )

        job = Job(lambda work: highest_peak(mix, Span(0, mix.frames), work))
        self._context.jobs.start("Measuring the mix", job, lower)

    def clear_peak(self) -> None:
        self.peak = 0.0
        self.peak_changed.emit()

    def _measure(self, peaks: Sequence[float]) -> None:
        self.measured.emit(peaks)
        if max(peaks) > self.peak:
            self.peak = max(peaks)
            self.peak_changed.emit()
            if self.peak > 1:
                self._state.said.emit(
                    "The mix clips. Lower the master, or choose Track > Master > Lower to fit."
                )

    def _project_changed(self) -> None:
        if self._state.project.master_db != self._gain_db:
            self._gain_db = self._state.project.master_db
            self.clear_peak()
