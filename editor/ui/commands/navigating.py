"""Selecting and moving about with the keyboard."""

from dsp.values import Span
from editor.ui.commands.context import Context

_NOTHING_NARROW = {"clip_ids": (), "loop_ids": (), "occurrence": None, "section": None}
# While it plays, "previous" skips a solo that began less than this long ago.
JUST_BEGUN_SECONDS = 1.0


class Navigating:
    def __init__(self, context: Context) -> None:
        self._state, self._timeline = context.state, context.timeline

    def go_to(self, frame: int) -> None:
        self._state.seek(min(frame, self._state.project.frames))
        self._timeline.reveal(self._state.playhead)

    def step_playhead(self, direction: int) -> None:
        self.go_to(self._state.playhead + direction * self._timeline.nudge_frames())

    def select_span(self, span: Span | None) -> None:
        self._state.select(span=span if span and span.length > 0 else None, **_NOTHING_NARROW)

    def start_selection_here(self) -> None:
        here, old = self._state.playhead, self._state.selection.span
        self.select_span(Span(here, old.end if old and old.end > here else self._state.project.frames))

    def end_selection_here(self) -> None:
        here, old = self._state.playhead, self._state.selection.span
        self.select_span(Span(old.start if old and old.start < here else 0, here))

    def select_clip(self) -> None:
        track, here = self._state.track, self._state.playhead
        under = tuple(clip.id for clip in (track.clips if track else ()) if clip.position <= here < clip.end)
        self._state.select(**{**_NOTHING_NARROW, "span": None, "clip_ids": under})

    def step_track(self, direction: int, *, extend: bool = False) -> None:
        """By rows, so a folded group is one step."""
        state, outline = self._state, self._timeline.outline
        assert state.track
        here = self._timeline.row_of(state.track.id)
        beyond = outline[here + 1 :] if direction > 0 else outline[:here][::-1]
        ids = next((entry for entry in beyond if entry.holds_audio), outline[here]).track_ids
        kept = [each for each in state.selection.track_ids if extend and each not in ids]
        state.select(track_ids=(*kept, *ids), **_NOTHING_NARROW)

    def step_loop(self, direction: int) -> None:
        state, loops = self._state, self._state.project.loops
        index = loops.index(state.loops[-1]) + direction if state.loops else min(direction, 0)
        loop = loops[index % len(loops)]
        span = loop.loop.span
        state.select(
            **{**_NOTHING_NARROW, "loop_ids": (loop.id,), "track_ids": (loop.track_id,), "span": span}
        )
        self._timeline.reveal(span.start)

    def step_section(self, direction: int, *, solos_only: bool = False) -> None:
        state = self._state
        slack = round(JUST_BEGUN_SECONDS * state.project.rate) if state.playing else 0
        found = [
            (k, each)
            for k, each in enumerate(state.project.sections)
            if each.kind == "solo" or not solos_only
        ]
        if direction > 0:
            unvisited = state.selection.section is None
            beyond = [pair for pair in found if pair[1].start > state.playhead - unvisited]
        else:
            beyond = [pair for pair in reversed(found) if pair[1].start < state.playhead - slack]
        if not beyond:
            way = "later" if direction > 0 else "earlier"
            state.said.emit(f"There is no {way} {'solo' if solos_only else 'section'}.")
            return
        index, section = beyond[0]
        state.select(**{**_NOTHING_NARROW, "section": index, "span": Span(section.start, section.end)})
        self.go_to(section.start)
