"""Warnings and errors, in a strip that stays until it is dismissed and never blocks the work."""

from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from editor.ui.widgets import close_button, column, label, row

MOST_LINES = 4


class Notices(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.setAccessibleName("Notices")
        self.lines: list[str] = []
        self._errors: set[str] = set()
        # One more, to say how many lines came before.
        self._labels = [label(wrap=True) for _ in range(MOST_LINES + 1)]
        texts = column(spacing=0)
        for each in self._labels:
            each.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            texts.addWidget(each)
        layout = row(close_button("Dismiss", self.clear))
        layout.setContentsMargins(12, 5, 6, 5)
        layout.insertLayout(0, texts, 1)
        self.setLayout(layout)
        self.hide()

    def tell(self, *lines: str) -> None:
        self.lines = list(dict.fromkeys([*self.lines, *lines]))
        earlier = len(self.lines) - MOST_LINES
        shown = [f"({earlier} more before these)"] * (earlier > 0) + self.lines[-MOST_LINES:]
        for each, text in zip_longest(self._labels, shown):
            each.setText(text or "")
            each.setVisible(bool(text))
            each.setObjectName("error" if text in self._errors else "")
            each.style().unpolish(each)
            each.style().polish(each)
        self.setVisible(bool(self.lines))

    def error(self, *lines: str) -> None:
        self._errors.update(lines)
        self.tell(*lines)

    def clear(self) -> None:
        self.lines, self._errors = [], set()
        self.hide()
