"""The empty window, which says what to do."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from editor.ui.commands import Commands
from editor.ui.theme import logo
from editor.ui.widgets import button, column, label, row, tooltip

RECENT_FILES = 4
WIDTH = 520


class Welcome(QFrame):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("welcome")
        self._commands = commands
        mark = label()
        mark.setPixmap(logo().pixmap(88, 88))
        self.open_button = button("Open a song…", commands.files.choose_and_open, "primary")
        self.demo_button = button("Try the demo", commands.files.open_demo)
        self._recent = column(spacing=0)
        zone = QFrame()
        zone.setObjectName("dropZone")
        zone.setFixedWidth(WIDTH)
        inside = column(zone, spacing=8)
        inside.setContentsMargins(30, 30, 30, 30)
        centre = Qt.AlignmentFlag.AlignHCenter
        for widget in (
            mark,
            label("Drop a song here", "title"),
            label("WAV, AIFF, FLAC, MP3, Ogg, Opus, M4A, a video, or an Unweave project", "hint"),
        ):
            inside.addWidget(widget, alignment=centre)
        inside.addSpacing(14)
        inside.addLayout(row(None, self.open_button, self.demo_button, None, spacing=8))
        inside.addSpacing(6)
        inside.addLayout(self._recent)
        layout = QVBoxLayout(self)
        layout.addStretch(4)
        layout.addWidget(zone, alignment=centre)
        layout.addStretch(5)

    def showEvent(self, event: QShowEvent) -> None:
        while item := self._recent.takeAt(0):
            if widget := item.widget():
                widget.deleteLater()
        for path in self._commands.context.preferences.recent_files[:RECENT_FILES]:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, WIDTH - 100)
            link = button(name, partial(self._commands.files.open, [path]), "flat")
            link.setToolTip(tooltip(str(path)))
            self._recent.addWidget(link, alignment=Qt.AlignmentFlag.AlignHCenter)
