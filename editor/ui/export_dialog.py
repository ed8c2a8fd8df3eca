"""The one dialog for all audio exports."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from dsp.errors import InputError
from editor.audio.files import safe_name
from editor.audio.formats import FORMATS
from editor.export.options import ExportOptions, What
from editor.export.plan import plan_export
from editor.project.tree import ancestors, audible_tracks, overlapping
from editor.times import format_time
from editor.ui import dialogs
from editor.ui.commands.context import Context
from editor.ui.inspector.settings_form import add_row, form_layout
from editor.ui.widgets import button, column, combo, fill, label, row, rule

KINDS: dict[What, str] = {
    "tracks": "Tracks, one file each",
    "mix": "The mix, as one file",
    "loops": "Single loops, with their tempo",
    "reaper": "REAPER project",
    "dawproject": "DAWproject (Bitwig, Studio One, Cubase)",
}
NAMED_FILES = 4
SWATCH_PX, INDENT_PX = 10, 14
DOUBLED = "Some of these tracks hold the same sound, which the mix would play twice."


class ExportDialog(QDialog):
    def __init__(self, context: Context, name: str, *, selected: bool = False) -> None:
        super().__init__(context.window)
        self.setWindowTitle("Export")
        self._picked = selected or len(context.state.tracks) > 1
        self._state, preferences = context.state, context.preferences
        self.what = combo("What to export", lambda _: self._choose_tracks())
        fill(self.what, KINDS.items(), "tracks")
        self.tracks = QListWidget()
        self.range = combo("Range", lambda _: self._describe())
        fill(self.range, self._ranges(), "song")
        self.format = combo("Format", lambda _: self._describe())
        remembered = preferences.get("export_format", "float")
        fill(
            self.format,
            ((key, each.label) for key, each in FORMATS.items()),
            remembered if remembered in FORMATS else "float",
        )
        self.faders = QCheckBox("Apply each track's gain and pan")
        self.faders.setChecked(True)
        self.name = QLineEdit(name)
        parent = Path(preferences.get("export_parent", str(preferences.folder)))
        self.folder = QLineEdit(str(parent / safe_name(f"{name} stems")))
        for control, spoken in (
            (self.tracks, "Tracks to export"),
            (self.name, "Name"),
            (self.folder, "Folder"),
        ):
            control.setAccessibleName(spoken)
        self.summary = label(style="hint", wrap=True)
        self.confirm = button("Export", self.accept, "primary")
        self._lay_out()
        for changed in (self.tracks.itemChanged, self.name.textChanged, self.folder.textChanged):
            changed.connect(lambda _: self._describe())
        self._choose_tracks()

    @property
    def options(self) -> ExportOptions:
        rows = map(self.tracks.item, range(self.tracks.count()))
        ids = tuple(
            item.data(Qt.ItemDataRole.UserRole) for item in rows if item.checkState() == Qt.CheckState.Checked
        )
        try:
            folder = Path(self.folder.text()).expanduser().absolute()
        except RuntimeError:  # a tilde that names no user
            folder = Path(self.folder.text()).absolute()
        return ExportOptions(
            folder,
            self.what.currentData(),
            self.name.text(),
            self.format.currentData(),
            track_ids=ids,
            span=self._state.selection.span if self.range.currentData() == "selection" else None,
            faders=self.faders.isChecked(),
        )

    def _ranges(self) -> list[tuple[str, str]]:
        span, rate = self._state.selection.span, self._state.project.rate
        edges = " to ".join(format_time(edge / rate) for edge in span or ())
        return [("song", "The whole song"), *([("selection", f"The selection, {edges}")] if span else [])]

    def _lay_out(self) -> None:
        place = QWidget()
        browse = button("Browse…", self._browse)
        place.setLayout(row(self.folder, browse))
        self._form = form_layout()
        for text, control in (
            *(("Export", self.what), ("Tracks", self.tracks), ("Range", self.range), ("Format", self.format)),
            *(("", self.faders), ("Name", self.name), ("Folder", place)),
        ):
            add_row(self._form, text, control)
        cancel = button("Cancel", self.reject)
        layout = column(self, spacing=10)
        layout.setContentsMargins(16, 16, 16, 14)
        layout.addLayout(self._form, 1)
        layout.addWidget(rule())
        self.summary.setMinimumHeight(46)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.summary)
        layout.addLayout(row(None, cancel, self.confirm))
        for other in (browse, cancel):
            other.setAutoDefault(False)
        self.confirm.setDefault(True)
        self.resize(520, 580)

    def _choose_tracks(self) -> None:
        """What is heard, or the tracks that the user picked out; a DAW gets them all."""
        project, what = self._state.project, self.what.currentData()
        ticked = audible_tracks(project) if what in ("tracks", "mix") else list(project.tracks)
        if what == "tracks" and self._picked:
            ticked = self._state.tracks
        with QSignalBlocker(self.tracks):
            self.tracks.clear()
            for track in project.tracks:
                item = QListWidgetItem(track.name, self.tracks)
                depth = len(ancestors(project, track))
                item.setData(Qt.ItemDataRole.DecorationRole, self._swatch(track.colour, depth))
                item.setData(Qt.ItemDataRole.UserRole, track.id)
                item.setCheckState(Qt.CheckState.Checked if track in ticked else Qt.CheckState.Unchecked)
        self.range.setEnabled(what != "loops")
        self.faders.setEnabled(what == "tracks")
        self.name.setEnabled(what not in ("tracks", "loops"))
        self._describe()

    def _swatch(self, colour: str, depth: int) -> QPixmap:
        """Set in from the left, so that the list reads as the tree."""
        ratio, left = self.devicePixelRatio(), INDENT_PX * depth
        swatch = QPixmap(round((left + SWATCH_PX) * ratio), round(SWATCH_PX * ratio))
        swatch.setDevicePixelRatio(ratio)
        swatch.fill(Qt.GlobalColor.transparent)
        with QPainter(swatch) as painter:
            painter.fillRect(left, 0, SWATCH_PX, SWATCH_PX, QColor(colour))
        return swatch

    def _browse(self) -> None:
        if folder := dialogs.folder_to_use(self, "Export to", self.options.folder.parent):
            self.folder.setText(str(folder))

    def _describe(self) -> None:
        try:
            if not self.folder.text().strip():
                raise InputError("Choose a folder.")
            plan = plan_export(self._state.project, self._state.document.sources, self.options)
        except InputError as error:
            self.summary.setText(str(error))
            self.confirm.setEnabled(False)
            return
        names = [path.name for path in plan.paths[:NAMED_FILES]]
        more = f" and {len(plan.paths) - NAMED_FILES} more" * (len(plan.paths) > NAMED_FILES)
        options = self.options
        doubled = [DOUBLED] * (
            options.what == "mix" and overlapping(self._state.project, options.track_ids or ())
        )
        self.summary.setText(
            " ".join([*doubled, f"{', '.join(names)}{more}: up to {plan.size / 1e6:,.1f} MB.", *plan.remarks])
        )
        self.confirm.setEnabled(True)
