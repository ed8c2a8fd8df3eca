"""Warnings and errors, in a strip that stays until it is dismissed and never blocks the work."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from editor.ui.widgets import close_button, label, row

MOST_LINES = 4


class Notices(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.setAccessibleName("Notices")
        self.lines: list[str] = []
        self._text = label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = row(self._text, close_button("Dismiss", self.clear))
        layout.setContentsMargins(12, 5, 6, 5)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def tell(self, *lines: str) -> None:
        self.lines = list(dict.fromkeys([*self.lines, *lines]))
        earlier = len(self.lines) - MOST_LINES
        self._text.setText(
            "\n".join([f"({earlier} more before these)"] * (earlier > 0) + self.lines[-MOST_LINES:])
        )
        self.setVisible(bool(self.lines))

    def error(self, *lines: str) -> None:
        if lines:
            self._set_error(True)
            self.tell(*lines)

    def clear(self) -> None:
        self.lines = []
        self._set_error(False)
        self.hide()

    def _set_error(self, error: bool) -> None:
        self.setProperty("error", error)
        self.style().unpolish(self)
        self.style().polish(self)
