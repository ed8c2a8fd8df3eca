"""Two fields for the edges of a stretch, typed as times or to the sample."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from dsp.errors import InputError
from dsp.values import Span
from editor.times import format_time, parse_time
from editor.ui.commands.context import Context
from editor.ui.widgets import button, label, row


class Edges(QWidget):
    def __init__(self, context: Context, subject: str, typed: Callable[[Span], None]) -> None:
        super().__init__()
        self._context, self._typed = context, typed
        self._span = Span(0, 0)
        self.fields = [QLineEdit(alignment=Qt.AlignmentFlag.AlignCenter) for _ in range(2)]
        for index, (field, edge) in enumerate(zip(self.fields, ("start", "end"), strict=True)):
            field.setAccessibleName(f"{subject} {edge}")
            field.editingFinished.connect(lambda index=index: self._take(index))
        self.unit = button("Time", self._switch_unit)
        self.unit.setAccessibleName("Show time or samples")
        self.unit.setToolTip("Switch between time and samples")
        self.unit.setStyleSheet("padding: 4px 0;")
        self.unit.setFixedWidth(62)
        self.setLayout(row(self.fields[0], label("to", "hint"), self.fields[1], self.unit, spacing=5))

    @property
    def _in_samples(self) -> bool:
        return self._context.preferences.get("samples", False)

    def show_span(self, span: Span) -> None:
        self._span = span
        self.unit.setText("Samples" if self._in_samples else "Time")
        for field, frame in zip(self.fields, span, strict=True):
            if not field.isModified():
                field.setText(
                    str(frame) if self._in_samples else format_time(frame / self._context.state.project.rate)
                )

    def _switch_unit(self) -> None:
        self._context.preferences.set("samples", not self._in_samples)
        self.show_span(self._span)

    def _take(self, index: int) -> None:
        field = self.fields[index]
        if field.isModified():
            field.setModified(False)
            try:
                self._typed(self._with_edge(index, field.text().strip()))
            except InputError as error:
                self._context.notices.error(str(error))
            self.show_span(self._span)

    def _with_edge(self, index: int, text: str) -> Span:
        project = self._context.state.project
        if self._in_samples and not (text.isascii() and text.isdigit() and len(text) < 15):
            raise InputError(f"{text!r} is not a number of samples.")
        frame = int(text) if self._in_samples else round(parse_time(text) * project.rate)
        if not 0 <= frame <= project.frames:
            raise InputError(
                f"{text} lies outside the song, which ends at {format_time(project.frames / project.rate)}."
            )
        span = Span(frame, self._span.end) if index == 0 else Span(self._span.start, frame)
        if span.length <= 0:
            raise InputError("The end must come after the start.")
        return span
