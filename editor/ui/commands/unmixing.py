"""Running operations from the window, and bringing their results in."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject, Signal

from dsp.errors import InputError
from dsp.values import Section, Span
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Operation, Value
from editor.operations.job import Job, ProcessJob
from editor.operations.landing import land, land_suggestions, lost_work
from editor.operations.naming import split_labels, titles
from editor.operations.settings import describe_settings
from editor.operations.task import OperationTask, Outcome
from editor.project.edits import loops, sections
from editor.project.model import Clip, NamedLoop, Project, Recipe, Track, new_id
from editor.project.tree import chosen_split, heard_split, parts_of, root, shown_tracks, splits_by
from editor.ui import colours, dialogs
from editor.ui.commands.context import Context
from editor.ui.commands.intent import Intent
from editor.ui.commands.listening import Listening
from editor.ui.commands.models import ModelCommands


class Unmixing(QObject):
    compared = Signal(object, object)

    def __init__(self, context: Context, intent: Intent, listening: Listening) -> None:
        super().__init__(context.window)
        self._context, self._state, self._intent, self._listening = context, context.state, intent, listening
        self.models = ModelCommands(context)
        self._solo_analysis: Any = None
        self._found_sections: tuple[Section, ...] = ()
        self._handed: tuple[str, ...] = ()
        """The result that we selected for the user, until they select another track."""
        self._state.selection_changed.connect(self._forget_handed)
        intent.setting_changed.connect(self._retune_solos)

    def start(self, operation: Operation) -> None:
        """One press: on the song, unless the user picked a track. What has been run before is run again."""
        state, intent = self._state, self._intent
        shown = intent.rerun if intent.operation is operation else None
        if self._handed and state.track and operation.takes_batch:
            intent.pick(track_ids=(root(state.project, state.track).id,))
        intent.show(operation)
        assert state.track
        wanted = intent.recipe()[0]
        for recipe in filter(None, [shown, *(split.recipe for split in reversed(state.track.splits))]):
            alike = replace(recipe, id=wanted.id, settings=wanted.settings) == wanted
            if alike and (
                recipe is shown or operation.loops == "needed" or recipe.settings == wanted.settings
            ):
                intent.adjust(recipe)
                break
        self.apply()

    def bring_up_to_date(self, recipe: Recipe, gesture: object = None) -> None:
        """Run a stale split again as it was. It undoes as one with the re-run whose `gesture` it has."""
        operation = OPERATIONS.get(recipe.operation)
        if operation is None or self._context.jobs.running("main"):
            self._state.said.emit("These parts are out of date, and can be made again once the job is done.")
            return

        step = gesture or object()

        def done(outcome: Outcome) -> None:
            if self._commit(operation, recipe, None, outcome, step):
                self._carry_on(step)

        self._run(operation.doing, recipe, None, None, done)

    def take_imported(self, track_ids: tuple[str, ...]) -> None:
        """The song stays the input, and one file that joins it is offered as what to take out of it."""
        state, song = self._state, self._state.track
        if song is None or song.id in track_ids or len(track_ids) > 1:
            state.select(track_ids=track_ids[-1:])
            return
        song = root(state.project, song) if self._handed else song
        self._intent.pick(track_ids=(song.id,))
        self._intent.offer_reference(track_ids[0])
        takers = " or ".join(each.title for each in OPERATIONS.values() if each.takes_reference)
        state.said.emit(f"{takers} now takes the new track out of {song.name}.")

    def apply(self, given: Recipe | None = None) -> None:
        """What the inspector shows, unless a recipe is `given`."""
        recipe, new_loop = (given, None) if given else self._intent.recipe()
        operation = OPERATIONS[recipe.operation]
        if operation.plots:
            # pyqtgraph loads while the job runs, not while the user waits for the window.
            _load_plots()
        self._listening.end_audition()
        self._context.notices.clear()
        self._run(
            operation.doing,
            recipe,
            new_loop,
            None,
            lambda found: self._land(operation, recipe, new_loop, found),
        )

    def preview(self, given: Recipe | None = None) -> None:
        recipe, new_loop = (given, None) if given else self._intent.recipe()
        operation = OPERATIONS[recipe.operation]
        span, wanted = self._intent.preview_span(operation), operation.wanted_output

        def play(outcome: Outcome) -> None:
            inputs = [track for track in self._state.project.tracks if track.id in recipe.inputs]
            names = titles(
                _with_loop(self._state.project, new_loop), recipe, [each.name for each in outcome.stored]
            )
            results = [
                Track(name, colours.ACCENT, (Clip(each.source, span.start, 0, span.length),))
                for name, each in zip(names, outcome.stored, strict=True)
            ]
            self._context.notices.tell(*outcome.result.remarks)
            self._listening.preview(results, inputs, span, wanted % len(results))

        self._context.notices.clear()
        self._run("Making a preview", recipe, new_loop, span, play)

    def suggest(self) -> None:
        """Find the current track's grid and loops in the background. Only of a song is bad news told."""
        track, document = self._state.track, self._state.document
        assert track

        def found(outcome: Outcome) -> None:
            ids = [new_id() for _ in outcome.result.loops]
            self._state.amend(lambda project: land_suggestions(project, track.id, outcome, ids))
            self._context.notices.tell(*(() if track.parent else outcome.result.remarks))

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
        task = OperationTask(_with_loop(document.project, new_loop), document.sources, recipe, preview)
        label = f"{doing}: {' and '.join(self._input_names(recipe))}"
        self.models.when_ready(
            task.operation,
            task.operation.complete({}) | dict(recipe.settings),
            lambda: self._context.jobs.start(label, ProcessJob(task, document.work_folder), done),
        )

    def _input_names(self, recipe: Recipe) -> tuple[str, ...]:
        return tuple(track.name if track else "" for track in map(self._state.project.track, recipe.inputs))

    def _land(
        self, operation: Operation, recipe: Recipe, new_loop: NamedLoop | None, outcome: Outcome
    ) -> None:
        state, result, step = self._state, outcome.result, object()
        landed = self._commit(operation, recipe, new_loop, outcome, step)
        if landed is None:
            return
        if operation.live_setting:
            self._solo_analysis, self._found_sections = result.analysis, state.project.sections
        if operation.plots:
            self._context.jobs.start(
                operation.doing, _load_plots(), lambda _: self.compared.emit(result.report, recipe.inputs)
            )
        if outcome.stored:
            self._hand_over(landed, operation)
            self._carry_on(step)

    def _commit(
        self, operation: Operation, recipe: Recipe, new_loop: NamedLoop | None, outcome: Outcome, step: object
    ) -> Recipe | None:
        """The recipe under which it landed, which is a new one if the user keeps the earlier result too."""
        state, notices = self._state, self._context.notices
        try:
            before, after = state.project, land(_with_loop(state.project, new_loop), recipe, outcome)
            if lost := lost_work(before, after):
                text = f"The new result has no place for {'; '.join(lost)}."
                answer = dialogs.ask(self._context.window, "Re-run", text, "Keep both", risky="Replace")
                if answer is None:
                    return None
                recipe = recipe if answer == "Replace" else replace(recipe, id=new_id())
                # Afresh, since the project may also have been amended while the question was up.
                before, after = state.project, land(_with_loop(state.project, new_loop), recipe, outcome)
        except InputError as error:
            notices.error(str(error))
            return None
        state.edit(operation.title, after, gesture=step)
        notices.tell(*_remarks(before, recipe, outcome), *_consequences(before, after, recipe))
        changed = describe_settings(operation, operation.complete(dict(recipe.settings)))
        state.said.emit(f"{operation.title}: done{changed and f', with {changed}'}")
        return recipe

    def _carry_on(self, step: object) -> None:
        """What was made from a replaced result is made again, from the top down."""
        splits = (chosen_split(track) for track in shown_tracks(self._state.project) if not track.whole)
        if stale := next((split for split in splits if split and split.stale), None):
            self.bring_up_to_date(stale.recipe, step)

    def _hand_over(self, recipe: Recipe, operation: Operation) -> None:
        project = self._state.project
        splits = [split for _, split in splits_by(project, recipe.id)]
        if not splits:
            return
        wanted = [part for split in splits for part in split.parts][operation.wanted_output]
        result = project.track(wanted.track_id) or parts_of(project, splits[0])[0]
        # A removal's selection is its mark, which is silent in the residual.
        span = None if operation.loops == "needed" else self._state.selection.span
        self._state.select(track_ids=(result.id,), span=span, loop_ids=(), clip_ids=(), occurrence=None)
        self._handed = (result.id,)
        self._intent.adjust(splits[0].recipe)
        if operation.loops == "needed" and result.clips and not result.splits:
            self.suggest()  # the next loop of the chain may now play alone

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


def _remarks(project: Project, recipe: Recipe, outcome: Outcome) -> list[str]:
    """They speak of "the song", so they name their track where that was only a part of it."""
    track = project.track(recipe.inputs[0])
    where = f"In {track.name}: " if track and track.parent and len(recipe.inputs) == 1 else ""
    return [where + remark for remark in outcome.result.remarks]


def _consequences(before: Project, after: Project, recipe: Recipe) -> Iterator[str]:
    """What has changed besides the new tracks."""
    for track in before.tracks:
        now = after.track(track.id)
        if now is None:
            continue
        if track.id == recipe.reference and now.mute and not track.mute:
            yield f"{track.name} is muted, since the song already holds it."
        heard, labels = heard_split(before, track), split_labels(after, now)
        if heard and heard.id in labels and now.chosen and now.chosen != heard.id:
            yield (
                f"{track.name} is now heard as {labels[now.chosen]}. "
                f"To go back, with your edits and mix, click {labels[heard.id]} below its name."
            )
    if gone := [track.name for track in before.tracks if not after.track(track.id)]:
        yield f"The new result has no {' or '.join(gone)}. That sound is now in the other parts."


def _load_plots() -> Job:
    return Job(lambda work: import_module("editor.ui.compare_dialog"))


def _with_loop(project: Project, new: NamedLoop | None) -> Project:
    return loops.add_loop(project, new.track_id, new.loop, loop_id=new.id) if new else project
