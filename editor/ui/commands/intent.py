"""What the user is about to run: the operation in the inspector, its settings, and what it works on."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from dsp.values import Loop, Span
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Operation, Value
from editor.project.model import NamedLoop, Recipe, Track
from editor.ui.commands.context import Context

PREVIEW_SECONDS = 15


class Intent(QObject):
    """With `rerun` set, `operation` and `settings` are that earlier run's."""

    changed = Signal()
    setting_changed = Signal(str, object)

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._preferences, self._state = context.preferences, context.state
        self.operation = next(iter(OPERATIONS.values()))
        self.rerun: Recipe | None = None
        self._reference_id: str | None = None
        self._state.selection_changed.connect(self._follow_selection)
        self._state.project_changed.connect(self._follow_selection)

    @property
    def settings(self) -> dict[str, Value]:
        if self.rerun:
            return self.operation.complete({}) | dict(self.rerun.settings)
        return self._preferences.settings_of(self.operation)

    @property
    def reference(self) -> Track | None:
        track = self._state.project.track(self._reference_id)
        return track if track is not self._state.track else None

    @property
    def earlier_run(self) -> Recipe | None:
        """The run that made the current track, or that last removed the selected loops from it."""
        state = self._state
        if state.track is None:
            return None
        if state.loops:
            removals = [name for name, each in OPERATIONS.items() if each.loops == "needed"]
            same = [(name, (state.track.id,), state.selection.loop_ids) for name in removals]
            recipes = (track.recipe for track in reversed(state.project.tracks) if track.recipe)
            return next((r for r in recipes if (r.operation, r.inputs, r.loop_ids) in same), None)
        recipe = state.track.recipe
        return recipe if recipe and recipe.operation in OPERATIONS else None

    def show(self, operation: Operation) -> None:
        self.operation, self.rerun = operation, None
        self.changed.emit()

    def set_rerun(self, again: bool) -> None:
        self.rerun = self.earlier_run if again else None
        if self.rerun:
            self.operation, self._reference_id = OPERATIONS[self.rerun.operation], None
        self.changed.emit()

    def set_reference(self, track_id: str | None) -> None:
        if track_id:
            self._state.select(loop_ids=())
        self._reference_id = track_id
        self.changed.emit()

    def set_setting(self, key: str, value: Value) -> None:
        if self.rerun:
            self.rerun = replace(self.rerun, settings=tuple((self.settings | {key: value}).items()))
        else:
            self._preferences.set_setting(self.operation, key, value)
        self.setting_changed.emit(key, value)
        self.changed.emit()

    def lacks(self, operation: Operation) -> str | None:
        """What the operation needs before it can start afresh, if anything."""
        state = self._state
        if not state.track:
            return "Open a song first"
        if operation.inputs == 2 and len(state.tracks) != 2:
            return "Select two tracks: Ctrl+click the second"
        if operation.loops == "needed" and not (
            self.reference or self.marked_loops() or state.selection.span
        ):
            return "Drag over one cycle of a loop that plays solo, or click a suggested loop"
        return None

    def marked_loops(self) -> list[NamedLoop]:
        """The selected loops. With no selection at all, the current track's first."""
        state = self._state
        if state.loops:
            return state.loops
        own = [loop for loop in state.project.loops if state.track and loop.track_id == state.track.id]
        span = state.selection.span
        return [loop for loop in sorted(own, key=lambda n: n.suggested) if span in (None, loop.loop.span)][:1]

    def chosen_loops(self) -> list[NamedLoop]:
        """An operation that can do without a loop takes only those that the user selected."""
        return self._state.loops if self.operation.loops == "optional" else self.marked_loops()

    def recipe(self) -> tuple[Recipe, NamedLoop | None]:
        """With it, the selection as a new loop, which joins the project only if the run succeeds."""
        state, operation = self._state, self.operation
        assert state.track
        inputs = (state.track.id,) if operation.inputs == 1 else tuple(track.id for track in state.tracks)
        recipe = self.rerun or Recipe(operation.name, inputs, tuple(self.settings.items()))
        if operation.loops == "hints":
            known = (n.id for n in state.project.loops if n.track_id == recipe.inputs[0] and not n.suggested)
            return replace(recipe, loop_ids=tuple(known)), None
        if self.rerun or operation.loops == "unused":
            return recipe, None
        if self.reference:
            return replace(recipe, reference=self.reference.id), None
        if (chosen := self.chosen_loops()) or operation.loops == "optional":
            return replace(recipe, loop_ids=tuple(loop.id for loop in chosen)), None
        assert state.selection.span
        new = NamedLoop("", state.track.id, Loop(state.selection.span.start, state.selection.span.length))
        return replace(recipe, loop_ids=(new.id,)), new

    def preview_span(self) -> Span:
        """The selection. A loop's own solo would leave only silence to hear, so then what follows it."""
        state = self._state
        span, frames = state.selection.span, state.project.frames
        is_solo = self.operation.loops == "needed" and not self.reference
        if is_solo and (state.loops or self.rerun):
            is_solo = any(loop.loop.span == span for loop in state.project.loops)
        if span and not is_solo and span.start < frames:
            return Span(span.start, min(span.end, frames))
        length = min(PREVIEW_SECONDS * state.project.rate, frames)
        start = min(max(span.end if span else 0, state.playhead), frames - length)
        return Span(start, start + length)

    def _follow_selection(self) -> None:
        """A re-run stays in the inspector only while its result or loop stays selected."""
        earlier = self.earlier_run
        if self._state.loops:
            self._reference_id = None
        if self.rerun and (earlier is None or earlier.id != self.rerun.id):
            self.rerun = None
        self.changed.emit()
