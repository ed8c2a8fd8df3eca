"""The one dialog for all audio exports."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QLineEdit, QMenu, QWidget

from dsp.errors import InputError
from editor.audio.files import safe_name
from editor.audio.formats import FORMATS, STEM_FILE
from editor.export.names import FIELDS, TELLING_PATTERN
from editor.export.options import PROJECTS, ExportOptions, What
from editor.export.plan import Plan, plan_export
from editor.project.tree import audible_tracks, overlapping
from editor.times import format_time
from editor.ui import dialogs
from editor.ui.commands.context import Context
from editor.ui.export_changes import ChangeControls
from editor.ui.export_tracks import TrackList
from editor.ui.inspector.settings_form import add_row, form_layout
from editor.ui.widgets import button, column, combo, fill, label, row, rule

KINDS: dict[What, str] = {
    "tracks": "Tracks, one file each",
    "mix": "The mix, as one file",
    "loops": "Single loops, with their tempo",
    "stem_file": "Stem file (Traktor, Mixxx)",
    "reaper": "REAPER project",
    "dawproject": "DAWproject (Bitwig, Studio One, Cubase)",
}
NAMED_FILES = 2
DOUBLED = "Some of these tracks hold the same sound, which the mix would play twice."


class ExportDialog(QDialog):
    def __init__(self, context: Context, name: str, *, selected: bool = False) -> None:
        super().__init__(context.window)
        self.setWindowTitle("Export")
        self._picked = selected or len(context.state.tracks) > 1
        self._state, preferences = context.state, context.preferences
        self._wanted_format = preferences.get("export_format", "float")
        self.what = combo("What to export", lambda _: self._follow_kind())
        fill(self.what, KINDS.items(), "tracks")
        self.tracks = TrackList()
        self.range = combo("Range", lambda _: self._describe())
        fill(self.range, self._ranges(), "song")
        self.format = combo("Format", self._choose_format)
        self.changes = ChangeControls(self._state, self._describe)
        self.faders = QCheckBox("Apply each track's gain and pan")
        self.faders.setChecked(True)
        self.labels, self.midi = QCheckBox("Sections as labels"), QCheckBox("Bass line as MIDI")
        self.name = QLineEdit(name)
        self.pattern = QLineEdit(preferences.get("export_pattern", TELLING_PATTERN))
        self.pattern.setPlaceholderText("Plain names, such as Bass.wav")
        parent = Path(preferences.get("export_parent", str(preferences.folder)))
        self.folder = QLineEdit(str(parent / safe_name(f"{name} stems")))
        for field, spoken in ((self.name, "Song"), (self.pattern, "File names"), (self.folder, "Folder")):
            field.setAccessibleName(spoken)
            field.textChanged.connect(lambda _: self._describe())
        for changed in (self.tracks.itemChanged, self.labels.toggled, self.midi.toggled):
            changed.connect(lambda _: self._describe())
        self.summary, self.remarks = label(style="hint", wrap=True), label(style="warning", wrap=True)
        self.confirm = button("Export", self.accept, "primary")
        self._lay_out()
        self._follow_kind()

    @property
    def options(self) -> ExportOptions:
        try:
            folder = Path(self.folder.text()).expanduser().absolute()
        except RuntimeError:  # a tilde that names no user
            folder = Path(self.folder.text()).absolute()
        return ExportOptions(
            folder,
            self.what.currentData(),
            self.name.text(),
            self.format.currentData(),
            track_ids=self.tracks.ticked_ids,
            span=self._state.selection.span if self.range.currentData() == "selection" else None,
            faders=self.faders.isChecked(),
            pattern=self.pattern.text().strip(),
            changes=self.changes.changes,
            labels=self.labels.isEnabled() and self.labels.isChecked(),
            midi=self.midi.isEnabled() and self.midi.isChecked(),
        )

    def _ranges(self) -> list[tuple[str, str]]:
        span, rate = self._state.selection.span, self._state.project.rate
        edges = " to ".join(format_time(edge / rate) for edge in span or ())
        return [("song", "The whole song"), *([("selection", f"The selection, {edges}")] if span else [])]

    def _lay_out(self) -> None:
        browse, fields = button("Browse…", self._browse), button("Insert…", lambda: self._list_fields(fields))
        cancel = button("Cancel", self.reject)
        fields.setFixedWidth(browse.sizeHint().width())
        form = form_layout()
        for text, control in (
            *(
                ("Export", self.what),
                ("Range", self.range),
                ("Format", _beside(self.format, self.changes.rate)),
            ),
            *(
                ("Tempo", self.changes.tempo_row),
                ("Key", self.changes.key_row),
                ("Also", _beside(self.labels, self.midi)),
            ),
            *(("Song", self.name), ("File names", _beside(self.pattern, fields))),
            ("Folder", _beside(self.folder, browse)),
        ):
            add_row(form, text, control)
        self.tracks.setFixedWidth(230)
        picking = column(spacing=8)
        picking.addWidget(self.tracks)
        picking.addWidget(self.faders)
        both = row(spacing=16)
        both.addLayout(form, 1)
        both.addLayout(picking)
        told = QWidget()
        told.setMinimumHeight(92)
        lines = column(told, spacing=4)
        for line in (self.summary, self.remarks):
            lines.addWidget(line)
        lines.addStretch()
        layout = column(self, spacing=10)
        layout.setContentsMargins(16, 16, 16, 14)
        layout.addLayout(both, 1)
        layout.addWidget(rule())
        layout.addWidget(told)
        layout.addLayout(row(None, cancel, self.confirm))
        for other in (browse, fields, cancel):
            other.setAutoDefault(False)
        self.confirm.setDefault(True)
        self.resize(780, 460)

    def _follow_kind(self) -> None:
        """What is heard, or the tracks that the user picked out; a DAW gets them all."""
        project, what = self._state.project, self.what.currentData()
        ticked = audible_tracks(project) if what in ("tracks", "mix", "stem_file") else list(project.tracks)
        self.tracks.show_tracks(project, self._state.tracks if what == "tracks" and self._picked else ticked)
        forms = {key: form for key, form in FORMATS.items() if not (form.codec and what in PROJECTS)}
        labels = (
            {"m4a": "AAC, 256 kbit/s"} if what == "stem_file" else {key: f.label for key, f in forms.items()}
        )
        fill(
            self.format,
            labels.items(),
            self._wanted_format if self._wanted_format in labels else next(iter(labels)),
        )
        self.format.setEnabled(len(labels) > 1)
        self.range.setEnabled(what != "loops")
        self.faders.setVisible(what == "tracks")
        self.labels.setEnabled(bool(project.sections) and what not in ("loops", *PROJECTS))
        self.midi.setEnabled(any(track.notes for track in project.tracks) and what != "loops")
        self.labels.setToolTip("" if project.sections else "Find solos first")
        self.midi.setToolTip("" if any(track.notes for track in project.tracks) else "Isolate the bass first")
        self._follow_format()

    def _choose_format(self, key: str) -> None:
        self._wanted_format = key
        self._follow_format()

    def _follow_format(self) -> None:
        is_stem_file = self.what.currentData() == "stem_file"
        self.changes.offer_rates(STEM_FILE if is_stem_file else FORMATS[self.format.currentData()])
        self._describe()

    def _list_fields(self, under: QWidget) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for name in FIELDS:
            menu.addAction(f"{{{name}}}", partial(self.pattern.insert, f"{{{name}}}"))
        menu.addSeparator()
        menu.addAction("The usual pattern", partial(self.pattern.setText, TELLING_PATTERN))
        menu.popup(under.mapToGlobal(under.rect().bottomLeft()))

    def _browse(self) -> None:
        if folder := dialogs.folder_to_use(self, "Export to", self.options.folder.parent):
            self.folder.setText(str(folder))

    def _describe(self) -> None:
        project, options = self._state.project, self.options
        try:
            if not self.folder.text().strip():
                raise InputError("Choose a folder.")
            plan = plan_export(project, self._state.document.sources, options)
        except InputError as error:
            self._tell("", [str(error)])
            return
        summed = options.what in ("mix", "stem_file")
        doubled = [DOUBLED] * (summed and overlapping(project, options.track_ids or ()))
        self._tell(_files(plan), [*doubled, *plan.remarks])

    def _tell(self, files: str, remarks: list[str]) -> None:
        self.summary.setText(files)
        self.summary.setVisible(bool(files))
        self.remarks.setText(" ".join(remarks))
        self.confirm.setEnabled(bool(files))


def _beside(*widgets: QWidget) -> QWidget:
    both = QWidget()
    both.setLayout(row(*widgets))
    return both


def _files(plan: Plan) -> str:
    # Never "and 1 more", which says less than the name would.
    named = NAMED_FILES + (len(plan.paths) == NAMED_FILES + 1)
    names, rest = [path.name for path in plan.paths[:named]], len(plan.paths) - named
    size = f"{plan.size / 1e6:,.1f} MB"
    return "\n".join([*names, f"and {rest} more, up to {size} in all" if rest > 0 else f"Up to {size}"])
