"""The chosen operation: what it works on, its settings, and a `footer` with Preview and Apply."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from editor.operations.catalog import OPERATIONS
from editor.project.tree import shown_tracks
from editor.ui.actions.action import Actions
from editor.ui.commands import Commands
from editor.ui.inspector.settings_form import SettingsForm, add_row, form_layout
from editor.ui.widgets import action_button, button, column, combo, fill, label, row

_SELECTION, _SEVERAL = "selection", "several"


class OperationPanel(QWidget):
    def __init__(self, commands: Commands, actions: Actions) -> None:
        super().__init__()
        self._state, self._intent = commands.context.state, commands.intent
        self.operation = combo("Operation", lambda name: self._intent.show(OPERATIONS[name], pinned=True))
        self._summary = label(style="hint", wrap=True)
        self.afresh = button("New run", partial(self._intent.set_rerun, False), "segment")
        self.again = button("Adjust result", partial(self._intent.set_rerun, True), "segment")
        self.afresh.setToolTip("Make new tracks from the selected one")
        self.again.setToolTip("Run it again with other settings, and replace its tracks")
        self.track = combo("Input track", partial(self._choose_track, 0))
        self.other = combo("Second track", partial(self._choose_track, 1))
        self.loop = combo("Loop to remove", self._choose_loop)
        self.loop.setToolTip(
            "The selection, a marked loop, or a track that holds the loop or an instrumental"
        )
        self._inputs = form_layout()
        for text, control in (("Track", self.track), ("and", self.other), ("Loop", self.loop)):
            add_row(self._inputs, text, control)
        self.forms: dict[str, SettingsForm] = {}
        self._form_slot = QVBoxLayout()
        self._lack = label(style="hint", wrap=True)
        self.preview, self.apply = (
            action_button(actions["preview"]),
            action_button(actions["apply"], style="primary"),
        )
        for each in (self.preview, self.apply):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = column(self, spacing=7)
        layout.addWidget(label("UNMIX", "heading"))
        layout.addWidget(self.operation)
        layout.addLayout(row(self.afresh, self.again, spacing=2))
        layout.addWidget(self._summary)
        layout.addLayout(self._inputs)
        layout.addLayout(self._form_slot)
        self.footer = column(spacing=7)
        self.footer.addWidget(self._lack)
        self.footer.addLayout(row(self.preview, self.apply))
        for each_segment in (self.afresh, self.again):
            each_segment.setCheckable(True)

    def refresh(self) -> None:
        intent, operation = self._intent, self._intent.operation
        fill(self.operation, ((name, each.title) for name, each in OPERATIONS.items()), operation.name)
        self._summary.setText(operation.summary)
        for segment, chosen in ((self.afresh, not intent.rerun), (self.again, bool(intent.rerun))):
            segment.setChecked(chosen)
        self.again.setEnabled(bool(intent.rerun or intent.earlier_run))
        self._show_inputs()
        if operation.name not in self.forms:
            self.forms[operation.name] = SettingsForm(operation, intent.set_setting)
            self._form_slot.addWidget(self.forms[operation.name])
        for name, form in self.forms.items():
            form.setVisible(name == operation.name)
        self.forms[operation.name].show_values(intent.settings)
        lack = None if intent.rerun else intent.lacks(operation)
        self._lack.setText(f"{lack}." if lack else "")
        self._lack.setVisible(bool(lack))

    def _show_inputs(self) -> None:
        state, operation, rerun = self._state, self._intent.operation, self._intent.rerun
        chosen = [*(rerun.inputs if rerun else self._chosen_tracks()), None, None]
        listed = {*chosen, *(track.id for track in shown_tracks(state.project))}
        tracks = [(track.id, track.name) for track in state.project.tracks if track.id in listed]
        fill(self.track, tracks, chosen[0])
        fill(self.other, tracks, chosen[1])
        loop_ids = rerun.loop_ids if rerun else tuple(loop.id for loop in self._intent.chosen_loops())
        reference = rerun.reference if rerun else self._intent.reference and self._intent.reference.id
        sources = [
            (_SELECTION, "The selection" if operation.loops == "needed" else "None"),
            *([(_SEVERAL, f"{len(loop_ids)} loops")] if len(loop_ids) > 1 else []),
            *((loop.id, loop.name) for loop in state.project.loops),
            *((track_id, f"Track: {name}") for track_id, name in tracks if track_id != chosen[0]),
        ]
        fill(
            self.loop,
            sources,
            reference or (_SEVERAL if len(loop_ids) > 1 else next(iter(loop_ids), _SELECTION)),
        )
        self._inputs.setRowVisible(self.other, operation.inputs == 2)
        self._inputs.setRowVisible(self.loop, operation.takes_reference)
        for control in (self.track, self.other, self.loop):
            control.setEnabled(not rerun)

    def _chosen_tracks(self) -> list[str]:
        state = self._state
        if self._intent.operation.inputs == 2 and state.tracks:
            return [track.id for track in state.tracks[:2]]
        return [state.track.id] if state.track else []

    def _choose_track(self, place: int, track_id: str) -> None:
        chosen = self._chosen_tracks()
        chosen[place : place + 1] = [track_id]
        self._intent.pick(track_ids=tuple(dict.fromkeys(chosen)))

    def _choose_loop(self, choice: str) -> None:
        project = self._state.project
        if choice != _SEVERAL:
            self._intent.pick(loop_ids=(choice,) if project.loop(choice) else (), occurrence=None)
            self._intent.set_reference(choice if project.track(choice) else None)
