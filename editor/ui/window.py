"""The main window: it lays the parts out, and keeps them in step with the state."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QMimeData, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QWidget,
)

from editor.audio.sound_tracks import Song
from editor.project.document import Document
from editor.ui.actions.action import Actions
from editor.ui.actions.table import CONTEXT_MENUS, menus
from editor.ui.audition_bar import AuditionBar
from editor.ui.batching import Batched
from editor.ui.commands import Commands
from editor.ui.commands.context import Context
from editor.ui.help import ShortcutSheet
from editor.ui.inspector.panel import WIDTH, Inspector
from editor.ui.jobs import Jobs
from editor.ui.mend_bar import MendBar
from editor.ui.notices import Notices
from editor.ui.preferences import Preferences
from editor.ui.state import EditorState
from editor.ui.status_bar import StatusBar
from editor.ui.timeline import Timeline
from editor.ui.tour import Tour
from editor.ui.transport_bar import TransportBar
from editor.ui.welcome import Welcome
from editor.ui.widgets import ARROWS, column

AUTOSAVE_CHECK_MILLISECONDS = 1000


class Window(QMainWindow):
    error_raised = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.state = EditorState(Document.new(), self)
        self._refreshing = Batched(self, self._refresh)
        self.jobs, self.preferences, self.notices = Jobs(self, self._refreshing), Preferences(), Notices()
        self.timeline, self.inspector = Timeline(self.state), Inspector()
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=2)
        left = QWidget()
        self._left = column(left, spacing=0)
        self._splitter.addWidget(left)
        self._splitter.addWidget(self.inspector)
        context = Context(self, self.state, self.jobs, self.preferences, self.notices, self.timeline)
        self.commands = Commands(context, self.inspector)
        self.table = Actions(
            self, self.timeline, menus(self.commands, self._show_shortcuts), self._refreshing
        )
        self.inspector.build(self.commands, self.table)
        self.transport = TransportBar(self.commands, self.table)
        self.status = StatusBar(self.commands, self.table)
        self.audition = AuditionBar(self.commands.listening)
        self.mend_bar = MendBar(self.commands, self.table)
        self.tour = Tour(self.state, self.table)
        self.welcome = Welcome(self.commands)
        self._pages = QStackedWidget()
        self._may_close = False
        self._lay_out()
        self._connect()
        self._refresh()

    def begin(self, path: Path | None, *, demo: bool = False, songs: Sequence[Song] = ()) -> None:
        """Offer back whatever was left unsaved, and failing that open what was asked for."""
        files = self.commands.files
        files.offer_recovery(
            files.open_demo if demo else lambda: files.open([path] if path else [], songs), path
        )
        self.commands.listening.look_for_devices()

    def leave_without_asking(self) -> None:
        """For a signal, as at logout: unsaved work stays behind, to be offered at the next start."""
        self._shut_down(keep_work=self.state.document.modified)
        os._exit(1)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close:
            self._shut_down(keep_work=False)
            return
        event.ignore()
        self.commands.files.once_safe(self._close_now)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Space is for playing, so Return presses a button. After a field, it gives the keys back.

        So does an arrow that no control has a use for.
        """
        if event.key() in ARROWS and self.timeline.isVisible():
            self.timeline.setFocus()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if isinstance(focused := self.focusWidget(), QAbstractButton):
                focused.click()
            else:
                self.timeline.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.source() is None and _local_files(event.mimeData()) and not self.jobs.running("main"):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _local_files(event.mimeData())
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        # Later, since a question asked inside a drop would freeze the program that the file came from.
        QTimer.singleShot(0, self, lambda: self.commands.files.take_dropped(paths))

    def _close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def _shut_down(self, *, keep_work: bool) -> None:
        self.hide()
        self.preferences.set("geometry", self.saveGeometry().toHex().toStdString())
        self.preferences.set("splitter", self._splitter.saveState().toHex().toStdString())
        self.preferences.flush()
        self._autosave_check.stop()
        self.commands.listening.stop()
        self.commands.listening.player.close()
        self.jobs.finish()
        if keep_work:
            self.state.document.flush()
        else:
            self.state.document.close()

    def _lay_out(self) -> None:
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setSizes([1280 - WIDTH, WIDTH])
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._splitter)
        body = QWidget()
        self._body = column(body, spacing=0)
        # The strips are below the tracks, so that their coming and going moves no track and no button of the
        # inspector. Those with the most buttons are lowest, where the others do not shift them.
        for widget in (self.timeline, self.tour, self.audition, self.mend_bar):
            self._left.addWidget(widget, widget is self.timeline)
        for part in (self.transport, self._pages, self.notices):
            self._body.addWidget(part, part is self._pages)
        self.setCentralWidget(body)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.resize(1280, 720)
        self.restoreGeometry(QByteArray.fromHex(self.preferences.get("geometry", "").encode()))
        self._splitter.restoreState(QByteArray.fromHex(self.preferences.get("splitter", "").encode()))
        self.welcome.open_button.setFocus()

    def _connect(self) -> None:
        state, commands = self.state, self.commands
        for changed in (
            *(state.project_changed, state.selection_changed, state.snap_changed, self.jobs.changed),
            *(commands.listening.changed, commands.intent.changed, commands.files.saved),
            *(commands.mending.changed, state.spectral_changed, state.practice_changed),
        ):
            changed.connect(self._refreshing.request)
        self.jobs.failed.connect(self.notices.error)
        self.error_raised.connect(self.notices.error, Qt.ConnectionType.QueuedConnection)
        self.timeline.menu_requested.connect(self._show_menu)
        self.timeline.drag_out_requested.connect(commands.exporting.drag_out)
        commands.files.song_opened.connect(self.tour.begin_if_demo)
        commands.unmixing.compared.connect(self._show_comparison)
        self._autosave_check = QTimer(self, interval=AUTOSAVE_CHECK_MILLISECONDS)
        self._autosave_check.timeout.connect(
            lambda: self.notices.error(*filter(None, [state.document.take_problem()]))
        )
        self._autosave_check.start()

    def _refresh(self) -> None:
        document = self.state.document
        page = self._splitter if document.project.tracks else self.welcome
        if page is not self._pages.currentWidget():
            self._pages.setCurrentWidget(page)
            self._place_notices()
            (self.timeline if document.project.tracks else self.welcome.open_button).setFocus()
        # Qt takes [*] in a title for its own mark, unless it is doubled.
        name = self.commands.files.name.replace("[*]", "[*][*]")
        self.setWindowTitle(
            f"{name}[*] - Unweave" if document.project.tracks or document.path else "Unweave[*]"
        )
        self.setWindowModified(document.modified)
        for part in (
            self.table,
            self.transport,
            self.inspector,
            self.audition,
            self.mend_bar,
            self.tour,
            self.status,
        ):
            part.refresh()

    def _place_notices(self) -> None:
        if self._pages.currentWidget() is self._splitter:
            self._left.insertWidget(1, self.notices)
        else:
            self._body.insertWidget(2, self.notices)
        self.notices.tell()

    def _show_menu(self, kind: str, where: QPoint) -> None:
        self.table.context_menu(CONTEXT_MENUS[kind]).popup(where)

    def _show_shortcuts(self) -> None:
        ShortcutSheet(self, self.table.menus).show()

    def _show_comparison(self, report: Any, track_ids: tuple[str, ...]) -> None:
        from editor.ui.compare_dialog import CompareDialog

        CompareDialog(self.commands, report, track_ids)


def _local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
