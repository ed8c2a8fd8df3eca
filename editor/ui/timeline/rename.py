"""Typing a name in place."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QRect, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from editor.project.limits import LONGEST_NAME
from editor.ui import colours

_STYLE = (
    f"QLineEdit {{ background: {colours.CANVAS}; color: {colours.TEXT}; border: 1px solid {colours.ACCENT};"
    "border-radius: 2px; padding: 0 2px; margin: 0; min-height: 0; font-size: 12px; }"
)
_CLOSING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)


class NameEditor(QLineEdit):
    """Enter or a click elsewhere accepts the name, and Escape keeps the old one."""

    def __init__(self, parent: QWidget, box: QRect, name: str, accept: Callable[[str], None]) -> None:
        super().__init__(name, parent)
        self._accept = accept
        self._open = True
        self.setAccessibleName("Name")
        self.setMaxLength(LONGEST_NAME)
        self.setStyleSheet(_STYLE)
        self.setGeometry(box)
        self.selectAll()
        self.show()
        self.setFocus()

    def event(self, event: QEvent) -> bool:
        # Without this the window's shortcuts would take Enter and Escape before we see them.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.key() in _CLOSING_KEYS:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _CLOSING_KEYS:
            self.finish(accepting=event.key() != Qt.Key.Key_Escape)
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish(accepting=True)

    def finish(self, *, accepting: bool) -> None:
        if not self._open:
            return
        self._open = False
        if self.hasFocus():
            self._hand_focus_back()
        self.hide()
        self.deleteLater()
        if accepting and self.isModified():
            self._accept(self.text())

    def _hand_focus_back(self) -> None:
        """To the timeline. Left to itself, Qt would pick the next field, which would then take the keys."""
        owner = self.parentWidget()
        while owner and owner.focusPolicy() == Qt.FocusPolicy.NoFocus:
            owner = owner.parentWidget()
        if owner:
            owner.setFocus()
