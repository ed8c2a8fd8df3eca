"""Running operations from the window, and bringing their results in."""

import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject, Signal

from dsp.values import Section, Span
from editor.operations.definition import Operation, Value
from editor.operations.job import ProcessJob
from editor.operations.landing import land, land_suggestions
from editor.operations.lineage import descendants, made_by, root
from editor.operations.task import OperationTask, Outcome
from editor.project.edits import loops, sections
from editor.project.model import Clip, NamedLoop, Project, Recipe, Track, new_id
from editor.ui import colours
from editor.ui.commands.context import Context
from editor.ui.commands.intent import Intent
from editor.ui.commands.listening import Listening


class Unmixing(QObject):
    compared = Signal(object, object)

    def __init__(self, context: Context, intent: Intent, listening: Listening) -> None:
        super().__init__(context.window)
        self._context, self._state, self._intent, self._listening = context, context.state, intent, listening
        self._solo_analysis: Any = None
        self._found_sections: tuple[Section, ...] = ()
        self._handed: tuple[str, ...] = ()
        """The result that we selected for the user, until they select another track."""
        self._state.selection_changed.connect(self._forget_handed)
        intent.setting_changed.connect(self._retune_solos)

    def start(self, operation: Operation) -> None:
        """One press: on the song, unless the user picked a track, and a re-run if the loop has had one."""
        state, intent = self._state, self._intent
        if self._handed and state.track and operation.takes_batch:
            state.select(track_ids=(root(state.project, state.track).id,))
        if not (operation.loops == "needed" and state.loops and intent.earlier_run):
            intent.show(operation)
        elif not intent.rerun:
            intent.set_rerun(True)
        self.apply()

    def apply(self) -> None:
        operation, (recipe, new_loop) = self._intent.operation, self._intent.recipe()
        if operation.plots:
            # pyqtgraph loads while the job runs, not while the user waits for the window.
            threading.Thread(target=import_module, args=("editor.ui.compare_panel",)).start()
        self._listening.end_audition()
        self._run(
            operation.doing,
            recipe,
            new_loop,
            None,
            lambda found: self._land(operation, recipe, new_loop, found),
        )

    def preview(self) -> None:
        span, (recipe, new_loop) = self._intent.preview_span(), self._intent.recipe()
        wanted = self._intent.operation.wanted_output

        def play(outcome: Outcome) -> None:
            inputs = [track for track in self._state.project.tracks if track.id in recipe.inputs]
            results = [
                Track(each.name, colours.ACCENT, (Clip(each.source, span.start, 0, span.length),))
                for each in outcome.stored
            ]
            self._context.notices.tell(*outcome.result.remarks)
            self._listening.preview(results, inputs, span, wanted % len(results))

        self._run("Making a preview", recipe, new_loop, span, play)

    def suggest(self) -> None:
        """Find the current track's grid and loops in the background. Only of a song is bad news told."""
        track, document = self._state.track, self._state.document
        assert track

        def found(outcome: Outcome) -> None:
            ids = [new_id() for _ in outcome.result.loops]
            self._state.amend(lambda project: land_suggestions(project, track.id, outcome.result, ids))
            self._context.notices.tell(*(() if track.recipe else outcome.result.remarks))

        task = OperationTask(document.project, document.sources, Recipe("loops", (track.id,), ()))
        job = ProcessJob(task, document.work_folder)
        self._context.jobs.start(task.operation.doing, job, found, role="background")

    def _run(
        self,
        doing: str,
        recipe: Recipe,
        new_loop: NamedLoop | None,
        preview: Span | None,
        done: Callable[[Outcome], None],
    ) -> None:
        document = self._state.document
        self._context.notices.clear()
        task = OperationTask(_with_loop(document.project, new_loop), document.sources, recipe, preview)
        label = f"{doing}: {' and '.join(self._input_names(recipe))}"
        self._context.jobs.start(label, ProcessJob(task, document.work_folder), done)

    def _input_names(self, recipe: Recipe) -> tuple[str, ...]:
        return tuple(track.name if track else "" for track in map(self._state.project.track, recipe.inputs))

    def _land(
        self, operation: Operation, recipe: Recipe, new_loop: NamedLoop | None, outcome: Outcome
    ) -> None:
        state, result = self._state, outcome.result
        outdated = descendants(state.project, [track.id for track in made_by(state.project, recipe)])
        state.edit(operation.title, land(_with_loop(state.project, new_loop), recipe, outcome))
        self._context.notices.tell(*result.remarks)
        if outdated:
            names = ", ".join(track.name for track in outdated)
            self._context.notices.tell(
                f"These were made from the earlier result, and need a re-run too: {names}."
            )
        state.said.emit(f"{operation.title}: done")
        if operation.live_setting:
            self._solo_analysis, self._found_sections = result.analysis, state.project.sections
        if operation.plots:
            self.compared.emit(result.report, self._input_names(recipe))
        if made := made_by(state.project, recipe):
            wanted = outcome.stored[operation.wanted_output].name
            self._hand_over(next(track for track in made if track.output == wanted), operation)

    def _hand_over(self, result: Track, operation: Operation) -> None:
        self._state.select(track_ids=(result.id,), loop_ids=(), clip_ids=(), occurrence=None)
        self._handed = (result.id,)
        self._intent.set_rerun(True)
        if operation.loops == "needed":
            self._state.select(span=None)  # the solo, which is silent in the residual
            self.suggest()  # the next loop of the chain may now play solo

    def _forget_handed(self) -> None:
        if self._state.selection.track_ids != self._handed:
            self._handed = ()

    def _retune_solos(self, key: str, value: Value) -> None:
        """The sections follow a live setting at once, unless that would undo the user's corrections."""
        state = self._state
        if key != self._intent.operation.live_setting or not state.project.sections:
            return
        if state.project.sections != self._found_sections:
            state.said.emit("These sections were edited or loaded, so they stay. Apply finds them afresh.")
            return
        project = sections.set_sections(state.project, self._solo_analysis.sections(value))
        self._found_sections = project.sections
        state.edit(f"Change {key}", project, gesture=key)


def _with_loop(project: Project, new: NamedLoop | None) -> Project:
    return loops.add_loop(project, new.track_id, new.loop, loop_id=new.id) if new else project
