"""What the user is about to run: the operation in the inspector, its settings, and what it works on."""

from dataclasses import replace

from PySide6.QtCore import QObject, QSignalBlocker, Signal

from dsp.values import Loop, Span
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Operation, Value
from editor.operations.settings import completed
from editor.project.edits.settings import set_settings
from editor.project.edits.tracks import can_merge
from editor.project.model import NamedLoop, Recipe, Track
from editor.project.tree import find_split, recipe_of, splits_by
from editor.ui.commands.context import Context
from editor.ui.state import Selection

PREVIEW_SECONDS = 15
_REMOVAL = next(each for each in OPERATIONS.values() if each.loops == "needed")


class Intent(QObject):
    """With `rerun` set, `operation` and `settings` are that earlier run's.

    It follows the selection: a loop offers its removal, and a result the run that made it. An operation that
    the user chose by name stays until it has run, so that its tracks can be picked next.
    """

    changed = Signal()
    setting_changed = Signal(str, object)

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._state = context.state
        self.operation = next(iter(OPERATIONS.values()))
        self.rerun: Recipe | None = None
        self._made_with: Recipe | None = None
        self._reference_id: str | None = None
        self._pinned = self._picking = self._reference_offered = False
        self._followed = self._state.selection
        # These tell of no change: whatever shows the intent is refreshed by the same signals, after us.
        self._state.selection_changed.connect(self._follow_selection)
        self._state.project_changed.connect(self._follow_project)
        self._state.document_replaced.connect(self._start_afresh)

    @property
    def settings(self) -> dict[str, Value]:
        return (
            completed(self.operation, self.rerun.settings) if self.rerun else self.settings_of(self.operation)
        )

    def settings_of(self, operation: Operation) -> dict[str, Value]:
        """For a new run."""
        return completed(operation, dict(self._state.project.settings).get(operation.name, ()))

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
            recipes = (split.recipe for split in reversed(state.track.splits))
            removals = (
                r for r in recipes if r.operation in OPERATIONS and OPERATIONS[r.operation].takes_reference
            )
            return next((r for r in removals if r.loop_ids == state.selection.loop_ids), None)
        chosen = find_split(state.project, state.track.chosen)
        recipe = recipe_of(state.project, state.track) or (chosen.recipe if chosen else None)
        return recipe if recipe and recipe.operation in OPERATIONS else None

    def show(self, operation: Operation, *, pinned: bool = False) -> None:
        self.operation, self.rerun, self._pinned = operation, None, pinned
        self.changed.emit()

    def set_rerun(self, again: bool) -> None:
        self.adjust(self.earlier_run if again else None)

    def adjust(self, recipe: Recipe | None) -> None:
        self.rerun, self._made_with, self._pinned = recipe, recipe, False
        if recipe:
            self.operation, self._reference_id = OPERATIONS[recipe.operation], None
        self.changed.emit()

    def pick(self, **chosen: object) -> None:
        """Select the operation's tracks or loops, without changing the operation."""
        self._picking = True
        try:
            self._state.select(**chosen)
        finally:
            self._picking = False

    def set_reference(self, track_id: str | None) -> None:
        if track_id:
            self.pick(loop_ids=())
        self._reference_id, self._reference_offered = track_id, False
        self.changed.emit()

    def offer_reference(self, track_id: str) -> None:
        """A file that was dropped beside a song is most likely its instrumental or its loop."""
        if not self.operation.takes_reference:
            self.operation = _REMOVAL
        self.rerun = None
        self.set_reference(track_id)
        self._reference_offered = True

    def set_setting(self, key: str, value: Value) -> None:
        operation, settings = self.operation, self.settings | {key: value}
        if self.rerun:
            self.rerun = replace(self.rerun, settings=tuple(settings.items()))
        else:
            own = tuple(
                (each.key, settings[each.key])
                for each in operation.settings
                if settings[each.key] != each.default
            )
            name = next(each.label for each in operation.settings if each.key == key)
            project = set_settings(self._state.project, operation.name, own)
            self._state.edit(f"Change {name.lower()}", project, gesture=key)
        self.setting_changed.emit(key, value)
        self.changed.emit()

    def lacks(self, operation: Operation) -> str | None:
        """What the operation needs before it can start afresh, if anything."""
        state = self._state
        if not state.track:
            return "Open a song first"
        if operation.inputs == 2 and len(state.tracks) != 2:
            return "Select two tracks: Ctrl+click the second"
        if operation.inputs == 2 and operation.most_outputs and not can_merge(state.tracks):
            return "Select two parts of one split, or two whole songs"
        if operation.loops == "needed" and not (
            self.reference or self.marked_loops() or state.selection.span
        ):
            return "Drag over one cycle of a loop where it plays alone, or click a suggested loop"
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

    def preview_span(self, operation: Operation) -> Span:
        """The selection. A loop's own mark would leave only silence to hear, so then what follows it."""
        state = self._state
        span, frames = state.selection.span, state.project.frames
        is_mark = operation.loops == "needed" and not self.reference
        if is_mark and (state.loops or self.rerun):
            is_mark = any(loop.loop.span == span for loop in state.project.loops)
        if span and not is_mark and span.start < frames:
            return Span(span.start, min(span.end, frames))
        length = min(PREVIEW_SECONDS * state.project.rate, frames)
        start = min(max(span.end if span else 0, state.playhead), frames - length)
        return Span(start, start + length)

    def _follow_selection(self) -> None:
        before, self._followed = self._followed, self._state.selection
        with QSignalBlocker(self):
            self._follow(before, self._followed)

    def _follow(self, before: Selection, now: Selection) -> None:
        # A reference that the user did not choose gives way to a loop that they drag over.
        if now.loop_ids or (self._reference_offered and now.span and now.span != before.span):
            self._reference_id = None
        if self._picking or (self._pinned and self.operation.takes_reference and now.loop_ids):
            pass
        elif now.loop_ids and now.loop_ids != before.loop_ids:
            self.show(_REMOVAL)
            self.set_rerun(True)
        elif now.section is not None and now.section != before.section:
            self.show(next((each for each in OPERATIONS.values() if each.live_setting), self.operation))
        elif (now.track_ids[-1:], now.loop_ids) != (before.track_ids[-1:], before.loop_ids):
            self._follow_track()

    def _follow_track(self) -> None:
        track, earlier = self._state.track, self.earlier_run
        if self.rerun and earlier and earlier.id == self.rerun.id:
            return  # with the settings that are being tried
        if self._pinned or track is None or track.parent is None:
            self.rerun = None
        else:
            self.adjust(earlier)

    def _follow_project(self) -> None:
        """Undo may take the run away, or bring back the settings of the one before."""
        made = splits_by(self._state.project, self.rerun.id) if self.rerun else []
        recipe = made[0][1].recipe if made else None
        if recipe != self._made_with:
            self.rerun = self._made_with = recipe

    def _start_afresh(self) -> None:
        self._reference_id = None
        self.show(next(iter(OPERATIONS.values())))
