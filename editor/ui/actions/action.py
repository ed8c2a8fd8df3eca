"""What an action is, and how a table of them becomes menus and keys."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QMainWindow, QMenu, QWidget

from editor.ui.batching import Batched
from editor.ui.theme import icon
from editor.ui.widgets import caption, tooltip

Need = Callable[[], str | None]
"""Says what is lacking, or None."""


@dataclass(frozen=True)
class Action:
    """Keys of a `local` action work only in the timeline, since other controls need them too.

    A `note` ends its tooltip, and marks its buttons.
    """

    id: str
    text: str
    run: Callable[[], object]
    keys: tuple[str, ...] = ()
    needs: Need | None = None
    checked: Callable[[], bool] | None = None
    icon: str = ""
    short: str = ""
    help: str = ""
    live_text: Callable[[], str] | None = None
    local: bool = False
    note: Callable[[], str] | None = None


@dataclass(frozen=True)
class Menu:
    """None is a separator. A menu with `fill` gets further entries each time it opens."""

    title: str
    entries: Sequence[Action | Menu | None] = ()
    fill: Callable[[QMenu], None] | None = None

    def actions(self) -> list[Action]:
        nested = (each.actions() if isinstance(each, Menu) else [each] for each in self.entries if each)
        return [action for actions in nested for action in actions]


Entries = list[Action | Menu | None]


def need(holds: Callable[[], object], lack: str, first: Need | None = None) -> Need:
    return lambda: (first and first()) or (None if holds() else lack)


def keys_text(action: Action) -> str:
    return ", ".join(
        QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in action.keys
    )


class Actions:
    def __init__(
        self, window: QMainWindow, timeline: QWidget, menus: Sequence[Menu], refreshing: Batched
    ) -> None:
        self.menus = menus
        self._window, self._timeline, self._refreshing = window, timeline, refreshing
        self._made: dict[str, tuple[Action, QAction]] = {}
        self._shown: dict[str, object] = {}
        self._made_menus: dict[str, QMenu] = {}
        for menu in menus:
            self._fill(window.menuBar().addMenu(menu.title), menu)
        self.refresh()

    def __getitem__(self, action_id: str) -> QAction:
        return self._made[action_id][1]

    @property
    def by_id(self) -> Mapping[str, Action]:
        return {action_id: action for action_id, (action, _) in self._made.items()}

    def refresh(self) -> None:
        for action, made in self._made.values():
            if action.checked:
                made.setChecked(action.checked())
            lack = action.needs() if action.needs else None
            text = action.live_text() if action.live_text else action.text
            note = action.note() if action.note else ""
            if self._shown.get(action.id) != (lack, text, note):
                self._shown[action.id] = (lack, text, note)
                made.setData(note)
                made.setEnabled(lack is None)
                made.setText(caption(text))
                keys = f" ({keys_text(action)})" if action.keys else ""
                made.setToolTip(
                    tooltip((lack or (action.help or text).rstrip("….") + keys) + (note and f". {note}"))
                )

    def context_menu(self, action_ids: Sequence[str | None]) -> QMenu:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.setToolTipsVisible(True)
        for action_id in action_ids:
            if action_id in self._made_menus:
                menu.addMenu(self._made_menus[action_id])
            elif action_id:
                menu.addAction(self[action_id])
            else:
                menu.addSeparator()
        return menu

    def _fill(self, made: QMenu, menu: Menu) -> None:
        self._made_menus[menu.title] = made
        made.setToolTipsVisible(not menu.fill)
        for entry in menu.entries:
            if isinstance(entry, Menu):
                self._fill(made.addMenu(entry.title), entry)
            elif entry:
                made.addAction(self._make(entry))
            else:
                made.addSeparator()
        if fill := menu.fill:

            def refill() -> None:
                made.clear()
                fill(made)

            made.aboutToShow.connect(refill)

    def _make(self, action: Action) -> QAction:
        made = QAction(self._window)
        made.setObjectName(action.id)
        made.setCheckable(action.checked is not None)
        made.setShortcuts([QKeySequence(key) for key in action.keys])
        made.setIconVisibleInMenu(False)
        if action.icon:
            made.setIcon(icon(action.icon))
        if action.short:
            made.setIconText(action.short)
        if action.local:
            made.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self._timeline.addAction(made)
        made.triggered.connect(lambda: self._run(action))
        self._made[action.id] = (action, made)
        return made

    def _run(self, action: Action) -> None:
        with self._refreshing.held():
            try:
                _take_typed_value(self._window.focusWidget())
                self._leave_tempo()
                action.run()
            finally:
                self._refreshing.request()

    def _leave_tempo(self) -> None:
        """Or the next arrow key would change it."""
        field = self._window.focusWidget()
        if isinstance(field, QAbstractSpinBox) and field.focusPolicy() == Qt.FocusPolicy.ClickFocus:
            self._timeline.setFocus()


def _take_typed_value(field: QWidget | None) -> None:
    """Buttons take no focus, so a value that was typed without Return would otherwise be lost."""
    if isinstance(field, QAbstractSpinBox):
        field.interpretText()
    elif isinstance(field, QLineEdit):
        field.editingFinished.emit()
