"""Running operations from the window: what they work on, previews, re-runs, and their results."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from dsp.values import Span
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Operation, Value
from editor.operations.job import ProcessJob
from editor.operations.landing import land, land_suggestions, made_by
from editor.operations.task import OperationTask, Outcome
from editor.project.edits import loops, sections
from editor.project.model import Clip, NamedLoop, Recipe, Track, new_id
from editor.ui import colours
from editor.ui.commands.context import Context
from editor.ui.commands.listening import Listening

PREVIEW_SECONDS = 15


class Unmixing(QObject):
    """`operation` is the inspector's. With `rerun` set, it is that result's, with its settings."""

    changed = Signal()
    compared = Signal(object, object)

    def __init__(self, context: Context, listening: Listening) -> None:
        super().__init__(context.window)
        self._context, self._state, self._listening = context, context.state, listening
        self.operation = OPERATIONS["remove"]
        self.rerun: Recipe | None = None
        self._reference_id: str | None = None
        self._solo_analysis: Any = None
        self._state.selection_changed.connect(self._selection_changed)
        self._state.project_changed.connect(self._selection_changed)
        self._state.document_replaced.connect(self._reset)

    @property
    def settings(self) -> dict[str, Value]:
        if self.rerun:
            return {each.key: each.default for each in self.operation.settings} | dict(self.rerun.settings)
        return self._context.preferences.settings_of(self.operation)

    @property
    def reference(self) -> Track | None:
        track = self._state.project.track(self._reference_id)
        return track if track is not self._state.track else None

    @property
    def earlier_run(self) -> Recipe | None:
        """The run that made the current track, or that last removed the selected loop."""
        state = self._state
        recipes = [track.recipe for track in state.project.tracks if track.recipe]
        if state.loops:
            removals = (
                r for r in reversed(recipes) if r.operation == "remove" and state.loops[-1].id in r.loop_ids
            )
            return next(removals, None)
        return (
            state.track.recipe
            if state.track and state.track.recipe and state.track.recipe.operation in OPERATIONS
            else None
        )

    def show(self, operation: Operation) -> None:
        self.operation, self.rerun = operation, None
        self.changed.emit()

    def set_rerun(self, again: bool) -> None:
        self.rerun = self.earlier_run if again else None
        if self.rerun:
            self.operation = OPERATIONS[self.rerun.operation]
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
            self._context.preferences.set_setting(self.operation, key, value)
        if key == "sensitivity" and self._solo_analysis and self._state.project.sections:
            project = sections.set_sections(self._state.project, self._solo_analysis.sections(value))
            self._state.edit("Change sensitivity", project, gesture=self._solo_analysis)
        self.changed.emit()

    def lacks(self, operation: Operation) -> str | None:
        """What the operation needs before it can start afresh, if anything."""
        busy = self._context.jobs.running("main")
        return "Wait for the running job, or cancel it" if busy else self.lacks_input(operation)

    def lacks_input(self, operation: Operation) -> str | None:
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

    def start(self, operation: Operation) -> None:
        self.show(operation)
        self.apply()

    def apply(self) -> None:
        recipe, operation = self._recipe(), self.operation
        self._listening.end_audition()
        self._run(operation.doing, recipe, None, lambda outcome: self._land(operation, recipe, outcome))

    def preview(self) -> None:
        span, recipe = self._preview_span(), self._recipe()

        def play(outcome: Outcome) -> None:
            project = self._state.project
            inputs = [track for track in project.tracks if track.id in recipe.inputs]
            results = [
                Track(each.name, colours.ACCENT, (Clip(each.source, span.start, 0, span.length),))
                for each in outcome.stored
            ]
            self._context.notices.tell(*outcome.result.remarks)
            self._listening.preview(results, inputs, span, _wanted(recipe, len(results)))

        self._run("Making a preview", recipe, span, play)

    def suggest(self) -> None:
        """Find the grid and loops of a song that has just opened, while the user looks at it."""
        track, document = self._state.project.tracks[0], self._state.document

        def found(outcome: Outcome) -> None:
            ids = [new_id() for _ in outcome.result.loops]
            self._state.amend(lambda project: land_suggestions(project, track.id, outcome.result, ids))
            self._context.notices.tell(*outcome.result.remarks)

        task = OperationTask(document.project, document.sources, Recipe("loops", (track.id,), ()))
        self._context.jobs.start(
            task.operation.doing, ProcessJob(task, document.work_folder), found, role="background"
        )

    def _recipe(self) -> Recipe:
        """For what the inspector shows. A selection that is to be removed becomes a named loop here."""
        state, operation = self._state, self.operation
        assert state.track
        inputs = (state.track.id,) if operation.inputs == 1 else tuple(track.id for track in state.tracks)
        recipe = self.rerun or Recipe(operation.name, inputs, tuple(self.settings.items()))
        if operation.loops == "optional":
            known = (n.id for n in state.project.loops if n.track_id == recipe.inputs[0] and not n.suggested)
            return replace(recipe, loop_ids=tuple(known))
        if self.rerun or operation.loops == "unused":
            return recipe
        if self.reference:
            return replace(recipe, reference=self.reference.id)
        if not self.marked_loops() and state.selection.span:
            state.edit("Mark loop", loops.mark_loop(state.project, state.track.id, state.selection.span))
        loop_ids = tuple(loop.id for loop in self.marked_loops())
        state.select(loop_ids=loop_ids)
        return replace(recipe, loop_ids=loop_ids)

    def _preview_span(self) -> Span:
        """The selection. A loop's own solo would leave only silence to hear, so then what follows it."""
        state = self._state
        span, frames = state.selection.span, state.project.frames
        is_solo = self.operation.loops == "needed" and not self.reference
        if is_solo and (state.loops or self.rerun):
            is_solo = any(loop.loop.span == span for loop in state.project.loops)
        if span and not is_solo and span.start < frames:
            return Span(span.start, min(span.end, frames))
        length = min(PREVIEW_SECONDS * state.project.rate, frames)
        start = max(span.end if span else 0, state.playhead)
        start = min(start, frames - length)
        return Span(start, start + length)

    def _run(self, label: str, recipe: Recipe, preview: Span | None, done: Callable[[Outcome], None]) -> None:
        document = self._state.document
        self._context.notices.clear()
        task = OperationTask(document.project, document.sources, recipe, preview)
        self._context.jobs.start(label, ProcessJob(task, document.work_folder), done)

    def _land(self, operation: Operation, recipe: Recipe, outcome: Outcome) -> None:
        state, result = self._state, outcome.result
        state.edit(operation.title, land(state.project, recipe, outcome))
        self._context.notices.tell(*result.remarks)
        state.said.emit(f"{operation.title}: done")
        if operation.name == "solos":
            self._solo_analysis = result.analysis
        if operation.name == "compare":
            names = tuple(track.name if track else "" for track in map(state.project.track, recipe.inputs))
            self.compared.emit(result.report, names)
        if made := made_by(state.project, recipe):
            state.select(
                track_ids=(made[_wanted(recipe, len(made))],), loop_ids=(), clip_ids=(), occurrence=None
            )
            if operation.loops == "needed":
                state.select(span=None)  # the solo, which is silent in the residual
            self._reference_id = None
            self.set_rerun(True)

    def _selection_changed(self) -> None:
        """A re-run stays in the inspector only while its result or loop stays selected."""
        earlier = self.earlier_run
        if self._state.loops:
            self._reference_id = None
        if self.rerun and (earlier is None or earlier.id != self.rerun.id):
            self.rerun = None
        self.changed.emit()

    def _reset(self) -> None:
        self._solo_analysis = self._reference_id = self.rerun = None


def _wanted(recipe: Recipe, count: int) -> int:
    """Which output the user is most likely after: a removal's residual, or else the first."""
    return count - 1 if recipe.operation == "remove" else 0
