"""Mending by hand: hearing what is selected in a stem, and moving it to another."""

import threading
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from dsp.transforms.areas import Area, Box
from dsp.values import Span
from dsp.work import Work
from editor.audio.room import Room
from editor.operations.job import Job
from editor.project import tree
from editor.project.edits import mends, tracks
from editor.project.limits import clamp
from editor.project.model import Clip, Source, Track
from editor.ui import colours
from editor.ui.commands.context import Context
from editor.ui.commands.listening import Audition, Listening
from editor.ui.spectral_view import BRUSH_RADII_PX, Tool

# Tall enough to pick out a harmonic, and to leave a stem or two in view at 720 pixels.
MENDING_HEIGHT = 280
# What is heard of a selection is looped, with this much around it so that a short one does not buzz.
HEARD_AROUND_SECONDS = 0.25
LAYOUT_MILLISECONDS = 20
_LIMITS = {"brush_px": BRUSH_RADII_PX, "contrast": (0, 100), "brightness": (0, 100)}
# It brings scipy, whose import would slow the start. It loads while the user draws.
_SIGNAL_PART = "editor.project.mending"


class Mending(QObject):
    changed = Signal()

    def __init__(self, context: Context, listening: Listening) -> None:
        super().__init__(context.window)
        self._context, self._state, self._listening = context, context.state, listening
        self._receivers: dict[str, str] = {}
        self._heights: dict[str, int] = {}
        self._audition: Audition | None = None
        self._heard: object = None
        self._loading = threading.Thread(target=import_module, args=(_SIGNAL_PART,))
        for name in _LIMITS:
            self.adjust(name, context.preferences.get(name, getattr(self._state.spectral, name)))
        self._state.selection_changed.connect(self._follow)
        self._state.project_changed.connect(self._follow)

    @property
    def areas(self) -> tuple[Area, ...]:
        selection = self._state.selection
        return selection.areas or ((Box(selection.span),) if selection.span else ())

    @property
    def possible_receivers(self) -> list[Track]:
        return mends.receivers(self._state.project, self._state.track) if self._state.track else []

    @property
    def receiver(self) -> Track | None:
        """The one that was last chosen for the current track, or else the likeliest."""
        track, receivers = self._state.track, self.possible_receivers
        last = self._receivers.get(track.id) if track else None
        likeliest = mends.likeliest_receiver(self._state.project, track) if track else None
        return next((each for each in receivers if each.id == last), likeliest)

    @property
    def is_on(self) -> bool:
        return any(track.view == "spectrogram" for track in tree.shown_tracks(self._state.project))

    @property
    def is_hearing(self) -> bool:
        return self._audition is not None and self._listening.audition is self._audition

    def switch(self) -> None:
        """Show the current track as a tall spectrogram to draw in, or go back to waveforms."""
        track = self._state.track
        assert track
        if track.view == "spectrogram":
            self.leave()
        else:
            self.choose_tool(
                "rectangle" if self._state.spectral.tool == "time" else self._state.spectral.tool
            )

    def choose_tool(self, tool: Tool) -> None:
        state, track = self._state, self._state.track
        if tool != "time" and track and track.view != "spectrogram":
            self._heights[track.id] = track.height
            height = max(track.height, MENDING_HEIGHT)
            state.edit(
                "Spectrogram", tracks.change_track(state.project, track.id, view="spectrogram", height=height)
            )
            self._reveal()
        state.set_spectral(tool=tool)

    def leave(self) -> None:
        project = self._state.project
        for track in [track for track in project.tracks if track.view == "spectrogram"]:
            height = self._heights.pop(track.id, track.height)
            project = tracks.change_track(project, track.id, view="waveform", height=height)
        self._state.edit("Waveforms", project)
        self._state.set_spectral(tool="time")

    def adjust(self, name: str, value: int) -> None:
        value = clamp(int(value), _LIMITS[name])
        self._state.set_spectral(**{name: value})
        self._context.preferences.set(name, value)

    def step(self, name: str, amount: int) -> None:
        self.adjust(name, getattr(self._state.spectral, name) + amount)

    def choose_receiver(self, track_id: str) -> None:
        if self._state.track:
            self._receivers[self._state.track.id] = track_id
            self.changed.emit()

    def hear(self) -> None:
        """The selection alone, with the stem without it and the stem as it is a click away."""
        if self.is_hearing:
            self._listening.end_audition()
            return
        project, store, donor = self._state.project, self._state.document.sources, self._state.track
        areas, selected, around = (
            self.areas,
            self._state.selection.span,
            round(HEARD_AROUND_SECONDS * project.rate),
        )
        assert donor
        assert selected
        span, asked = (
            Span(max(selected.start - around, 0), min(selected.end + around, project.frames)),
            self._subject(),
        )
        mixed = tree.flattened(project).track(donor.id) or donor

        def play(sources: tuple[Source, Source]) -> None:
            takes = [
                Track(
                    name,
                    colours.ACCENT,
                    (Clip(source, span.start, 0, span.length),),
                    gain_db=mixed.gain_db,
                    pan=mixed.pan,
                )
                for name, source in zip(("Selection", "Without it"), sources, strict=True)
            ]
            self._listening.preview(takes, [donor], span, 0)
            self._audition, self._heard = self._listening.audition, asked
            self._follow()
            self._reveal()
            self.changed.emit()

        def part(work: Work) -> tuple[Source, Source]:
            from editor.project.mending import parted

            return parted(project, store, donor, areas, span, work)

        self._run("Picking out the selection", part, play)

    def move(self, track_id: str | None = None) -> None:
        if track_id:
            self.choose_receiver(track_id)
        self._mend(self.receiver)

    def erase(self) -> None:
        self._mend(None)

    def _mend(self, receiver: Track | None) -> None:
        state, before, donor, areas = self._state, self._state.project, self._state.track, self.areas
        store = state.document.sources
        assert donor

        def land(changed: list[Track]) -> None:
            project = mends.with_mended_tracks(state.project, before, changed)
            if project is None:
                self._context.notices.tell(
                    "The clips changed while they were being mended. Nothing was moved."
                )
            elif receiver:
                state.edit(f"Move to {receiver.name}", project)
                state.said.emit(f"Moved from {donor.name} to {receiver.name}.")
            else:
                state.edit("Erase selection", project)
                state.said.emit(f"Erased from {donor.name}.")

        def mend(work: Work) -> list[Track]:
            from editor.project.mending import mended_tracks

            return mended_tracks(before, store, donor, receiver, areas, work)

        self._run("Mending", mend, land)

    def _run(self, label: str, function: Callable[[Work], Any], done: Callable[[Any], None]) -> None:
        """In a thread: starting a process alone would take longer than a mend may."""
        room = Room(self._state.document.work_folder)
        job = Job(lambda work: function(replace(work, allocate=room.allocate)))
        self._context.jobs.start(label, job, done)

    def _reveal(self) -> None:
        """Later, once the strip that has just appeared has taken its room from the timeline."""

        def reveal() -> None:
            if track := self._state.track:
                self._context.timeline.reveal_track(track.id)

        QTimer.singleShot(LAYOUT_MILLISECONDS, self, reveal)

    def _subject(self) -> object:
        return self.areas, self._state.track and self._state.track.clips

    def _follow(self) -> None:
        if self.is_hearing and self._subject() != self._heard:
            self._listening.end_audition()
        if self._loading.ident is None and self.areas and (self.is_on or self.possible_receivers):
            self._loading.start()
