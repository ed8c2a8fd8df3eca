"""Edits of whatever is selected."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog

from dsp.values import Lead, SectionKind, Span
from editor.project.edits import clips, grid, loops, sections, tracks
from editor.project.model import Project, Track
from editor.project.tree import descendants
from editor.ui import dialogs
from editor.ui.commands.clip_editing import ClipEditing
from editor.ui.commands.context import Context

GRID_SHIFT_SECONDS = 0.005


class Editing:
    def __init__(self, context: Context, clip_editing: ClipEditing) -> None:
        self._clips = clip_editing
        self._context, self._state, self._timeline = context, context.state, context.timeline
        self._taps: list[float] = []

    def apply(self, label: str, edit: Callable[..., Project], *arguments: Any, **options: Any) -> None:
        self._state.edit(label, edit(self._state.project, *arguments, **options))

    @property
    def tracks(self) -> list[Track]:
        state = self._state
        return state.tracks or ([state.track] if state.track else [])

    @property
    def _track(self) -> Track:
        return self.tracks[-1]

    @property
    def _loop_id(self) -> str:
        return self._state.selection.loop_ids[-1]

    def change_tracks(self, label: str, gesture: object = None, **changes: Any) -> None:
        project = self._state.project
        for track in self.tracks:
            project = tracks.change_track(project, track.id, **changes)
        self._state.edit(label, project, gesture=gesture)

    def switch(self, label: str, field: str, on: object, off: object) -> None:
        self.change_tracks(label, **{field: off if getattr(self._track, field) == on else on})

    def step(self, label: str, field: str, amount: float) -> None:
        value = round(getattr(self._track, field) + amount, 2)
        self.change_tracks(label, (field, self._track.id), **{field: value})

    def move_track(self, places: int) -> None:
        self.apply("Move track", tracks.move_track, self._track.id, places)

    def choose_colour(self) -> None:
        for index, colour in enumerate(tracks.PALETTE):
            QColorDialog.setCustomColor(index, QColor(colour))
        chosen = QColorDialog.getColor(QColor(self._track.colour), self._context.window, "Track colour")
        if chosen.isValid():
            self.change_tracks("Change colour", colour=chosen.name())

    def delete_tracks(self) -> None:
        """What was made from them would go too, so then it asks."""
        ids, track = [each.id for each in self.tracks], self._track
        made = [each.name for each in descendants(self._state.project, ids) if each.id not in ids]
        answer: str | None = "Delete all"
        if made:
            text = f"These were made from it, and go with it: {', '.join(made)}."
            keep = ["Keep its parts"] * (len(ids) == 1 and track.parent is None)
            answer = dialogs.ask(self._context.window, "Delete track", text, *keep, risky="Delete all")
        if answer == "Delete all":
            self.apply("Delete track", tracks.delete_tracks, ids)
        elif answer:
            self.apply("Delete track", tracks.delete_but_parts, track.id)

    def merge_tracks(self) -> None:
        self.apply("Merge tracks", tracks.merge_tracks, self._state.selection.track_ids)

    def rename(self) -> None:
        selection = self._state.selection
        if selection.section is not None:
            self._timeline.rename_section(selection.section)
        elif selection.loop_ids:
            self._timeline.rename_loop(self._loop_id)
        else:
            self.rename_track()

    def rename_track(self) -> None:
        self._timeline.rename_track(self._track.id)

    def duplicate_track(self) -> None:
        self.apply("Duplicate track", tracks.duplicate_track, self._track.id)

    def delete(self) -> None:
        """The narrowest thing that is selected."""
        selection = self._state.selection
        if selection.occurrence is not None:
            self.apply("Delete occurrence", loops.delete_occurrence, self._loop_id, selection.occurrence)
            self._state.select(occurrence=None)
        elif selection.section is not None:
            self.apply("Delete section", sections.delete_section, selection.section)
            self._state.select(section=None, span=None)
        elif selection.loop_ids:
            self.apply("Delete loop", loops.delete_loops, selection.loop_ids)
            self._state.select(span=None)
        elif selection.clip_ids or selection.span or selection.at_playhead:
            self._clips.delete()
        else:
            self.delete_tracks()

    def nudge(self, direction: int, *, fine: bool = False) -> None:
        """The narrowest thing that is selected, or else the playhead. A fine nudge is one sample."""
        state, selection = self._state, self._state.selection
        frames = direction * (1 if fine else self._timeline.nudge_frames())
        if selection.occurrence is not None:
            position = (state.loops[-1].loop.occurrences or ())[selection.occurrence].position + frames
            moved = loops.move_occurrence(state.project, self._loop_id, selection.occurrence, position)
            state.edit("Nudge occurrence", moved, gesture=("nudge", self._loop_id, selection.occurrence))
        elif selection.clip_ids:
            moved = clips.move_clips(state.project, selection.clip_ids, frames)
            state.edit("Nudge clip", moved, gesture=("nudge", selection.clip_ids))
        elif span := selection.span:
            frames = max(frames, -span.start)
            state.select(span=Span(span.start + frames, span.end + frames), loop_ids=(), section=None)
        else:
            state.seek(state.playhead + frames)
            self._timeline.reveal(state.playhead)

    def mark_loop(self) -> None:
        self.apply("Mark loop", loops.mark_loop, self._track.id, self._state.selection.span)
        self._state.select(loop_ids=(self._state.project.loops[-1].id,), occurrence=None, section=None)

    def add_further_mark(self, loop_id: str) -> None:
        self.apply("Add mark to loop", loops.add_further_mark, loop_id, self._state.selection.span)
        self._state.select(loop_ids=(loop_id,))

    def switch_occurrence(self) -> None:
        self.apply(
            "Switch occurrence", loops.switch_occurrence, self._loop_id, self._state.selection.occurrence
        )

    def add_occurrence(self) -> None:
        self.apply("Add occurrence", loops.add_occurrence, self._loop_id, self._state.playhead)

    def mark_section(self, kind: SectionKind, lead: Lead | None = None) -> None:
        """Relabel the selected section, or make one of the selection."""
        selection = self._state.selection
        if selection.section is not None:
            self.apply("Relabel section", sections.relabel_section, selection.section, kind, lead)
        else:
            self.apply("Add section", sections.add_section, selection.span, kind, lead)

    def move_section_edge(self, edge: str) -> None:
        self.apply(
            "Move boundary", sections.move_boundary, self._state.selection.section, edge, self._state.playhead
        )

    def solos_to_track(self) -> None:
        """The track is heard as its solos and the rest, with the solos soloed."""
        before = self._state.project
        project = sections.solos_to_track(before, self._track.id)
        if new := next((track.id for track in project.tracks if not before.track(track.id)), None):
            self._state.edit("Solos to track", tracks.change_track(project, new, solo=True))
            self._state.select(track_ids=(new,))

    def tap(self) -> None:
        now = monotonic()
        if self._taps and now - self._taps[-1] > grid.TAP_PAUSE_SECONDS:
            self._taps = []
        self._taps.append(now)
        in_song = [tap * (self._state.practice.speed if self._state.playing else 1) for tap in self._taps]
        self._state.edit("Tap tempo", grid.tap_tempo(self._state.project, in_song), gesture=self._taps[0])

    def shift_grid(self, direction: int, *, by_beat: bool = False) -> None:
        project = self._state.project
        beat = (project.grid or grid.DEFAULT_GRID).beat_frames(project.rate)
        frames = direction * (beat if by_beat else GRID_SHIFT_SECONDS * project.rate)
        self._state.edit("Shift grid", grid.shift_grid(project, frames), gesture="shift grid")
