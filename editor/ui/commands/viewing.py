"""What the window shows, remembered from one start to the next."""

from collections.abc import Callable

from PySide6.QtWidgets import QApplication, QWidget

from editor.ui.commands.context import Context
from editor.ui.state import SNAPS

_DEFAULTS = {"follow": True, "curves": False, "inspector": True}


class Viewing:
    def __init__(self, context: Context, inspector: QWidget) -> None:
        self._context, self._inspector = context, inspector
        self._on = {name: context.preferences.get(name, on) for name, on in _DEFAULTS.items()}
        self._setters: dict[str, Callable[[bool], None]] = {
            "follow": context.timeline.set_follow,
            "curves": context.timeline.set_curves_shown,
            "inspector": lambda on: inspector.setHidden(not on),
        }
        for name, setter in self._setters.items():
            setter(self._on[name])
        state = context.state
        remembered = context.preferences.get("snap", str(state.snap))
        state.set_snap(next((snap for snap in SNAPS if snap == remembered), state.snap))
        state.snap_changed.connect(lambda: context.preferences.set("snap", state.snap))

    def is_on(self, name: str) -> bool:
        return self._on[name]

    def toggle(self, name: str) -> None:
        self._on[name] = not self._on[name]
        self._context.preferences.set(name, self._on[name])
        self._setters[name](self._on[name])

    def swap_focus(self) -> None:
        focused = QApplication.focusWidget()
        if focused and self._inspector.isAncestorOf(focused):
            self._context.timeline.setFocus()
            return
        if not self.is_on("inspector"):
            self.toggle("inspector")
        self._inspector.setFocus()
