"""The bar along the top: transport, position, tempo, snap, and the main operations."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QFontDatabase, QResizeEvent
from PySide6.QtWidgets import QFrame, QSpinBox

from dsp.values import BEATS_PER_BAR, TEMPOS
from editor.operations.catalog import OPERATIONS
from editor.project.edits import grid
from editor.times import format_time
from editor.ui.actions.action import Actions
from editor.ui.commands import Commands
from editor.ui.state import SNAPS
from editor.ui.theme import icon
from editor.ui.times import format_bars
from editor.ui.widgets import NumberBox, action_button, as_field, combo, fill, label, row, rule

CLOCK_LETTERS = 19


class TransportBar(QFrame):
    def __init__(self, commands: Commands, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("transport")
        self._state, self._actions = commands.context.state, actions
        self.clock = label(style="clock")
        self.clock.setAccessibleName("Position")
        self.clock.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.clock.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.clock.ensurePolished()
        self.clock.setFixedWidth(self.clock.fontMetrics().horizontalAdvance("0" * CLOCK_LETTERS) + 20)
        self.tempo = NumberBox(decimals=2, minimum=0, maximum=TEMPOS[1], suffix=" BPM")
        self.tempo.setSpecialValueText("Tempo")
        self.tempo.valueChanged.connect(lambda bpm: commands.editing.apply("Set tempo", grid.set_tempo, bpm))
        self.beats = QSpinBox(minimum=BEATS_PER_BAR[0], maximum=BEATS_PER_BAR[1], suffix="/4")
        self.beats.valueChanged.connect(
            lambda n: commands.editing.apply("Set meter", grid.set_beats_per_bar, n)
        )
        for box, name, width in ((self.tempo, "Tempo", 94), (self.beats, "Beats in a bar", 44)):
            as_field(box, name, width)
            box.setToolTip(name)
        self.snap = combo("Snap", self._state.set_snap)
        self.snap.setFixedWidth(104)
        self.snap.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.snap.setToolTip("What dragging snaps to. Hold Alt to ignore it.")
        main = (name for name, operation in OPERATIONS.items() if operation.shortcut)
        self.buttons = {name: action_button(actions[name]) for name in (*main, "export")}
        transport = [action_button(actions[name], text=False) for name in ("start", "play", "loop")]
        tempo = [
            self.tempo,
            self.beats,
            *(action_button(actions[name]) for name in ("tap", "halve", "double")),
        ]
        *operations, export = self.buttons.values()
        layout = row(
            *transport,
            self.clock,
            *tempo,
            self.snap,
            None,
            *operations,
            rule(upright=True),
            export,
            spacing=4,
        )
        layout.setContentsMargins(8, 6, 8, 6)
        for index in (3, 5, 11):
            layout.insertSpacing(index, 4)
        self.setLayout(layout)
        self._width_with_words = self.sizeHint().width()
        self.setMinimumWidth(760)
        self._state.playhead_moved.connect(self._show_position)
        self.refresh()

    def refresh(self) -> None:
        project = self._state.project
        for box in (self.tempo, self.beats, self.snap):
            box.setEnabled(bool(project.tracks))
        with QSignalBlocker(self.tempo), QSignalBlocker(self.beats):
            self.tempo.setValue(project.grid.bpm if project.grid else 0)
            self.beats.setValue(project.grid.beats_per_bar if project.grid else 4)
        guessed = project.grid is not None and not project.grid.trusted
        self.tempo.setPrefix("~" if guessed else "")
        self.tempo.setToolTip(
            "This tempo is only a guess. Type or tap the right one." if guessed else "Tempo"
        )
        fill(
            self.snap,
            ((snap, f"Snap: {text.split()[0].lower()}") for snap, text in SNAPS.items()),
            self._state.snap,
        )
        self._actions["play"].setIcon(icon("stop" if self._state.playing else "play"))
        self._show_position()

    def resizeEvent(self, event: QResizeEvent) -> None:
        style = Qt.ToolButtonStyle
        roomy = self.width() >= self._width_with_words
        for button in self.buttons.values():
            button.setToolButtonStyle(style.ToolButtonTextBesideIcon if roomy else style.ToolButtonIconOnly)

    def _show_position(self) -> None:
        project, frame = self._state.project, self._state.playhead
        bars = format_bars(frame, project.grid, project.rate) if project.grid else "-.-.-"
        self.clock.setText(f"{format_time(frame / project.rate)} {bars:>8}")
