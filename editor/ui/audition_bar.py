"""The strip that says what is heard during a preview or a flip, and lets the user choose."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton

from editor.ui.commands.listening import Audition, Listening
from editor.ui.widgets import button, close_button, label, row

WIDEST_NAME = 140


class AuditionBar(QFrame):
    def __init__(self, listening: Listening) -> None:
        super().__init__()
        self.setObjectName("strip")
        self._listening = listening
        self._shown: Audition | None = None
        self.takes: list[QPushButton] = []
        self._title = label()
        self._row = row(spacing=4)
        hint = label("B flips, Esc returns to the mix", "hint")
        hint.setMinimumWidth(1)
        layout = row(
            self._title, None, hint, close_button("Return to the mix", listening.end_audition), spacing=10
        )
        layout.insertLayout(1, self._row)
        layout.setContentsMargins(12, 4, 6, 4)
        self.setLayout(layout)
        self.hide()

    def refresh(self) -> None:
        audition = self._listening.audition
        if audition is not self._shown:
            self._shown = audition
            self._rebuild(audition)
        for index, take in enumerate(self.takes):
            take.setChecked(index == self._listening.take)

    def _rebuild(self, audition: Audition | None) -> None:
        for take in self.takes:
            self._row.removeWidget(take)
            take.deleteLater()
        self.takes = []
        self.setVisible(audition is not None)
        self._title.setText("Preview" if audition and audition.span else "Hearing only")
        for index, each in enumerate(audition.takes if audition else ()):
            name = self.fontMetrics().elidedText(each.name, Qt.TextElideMode.ElideRight, WIDEST_NAME)
            take = button(name, partial(self._listening.hear, index))
            take.setCheckable(True)
            take.setStyleSheet("padding: 2px 10px;")
            take.setMinimumWidth(30)
            self._row.addWidget(take)
            self.takes.append(take)
