"""Handles in the loop lane."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt

from dsp.values import Occurrence, Span
from editor.project.edits import loops
from editor.project.limits import clamp
from editor.project.model import NamedLoop
from editor.ui.timeline.handles import Handle, Pointer, led_by, toggled
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.text import tooltip

# How far the pointer must leave a loop's row before the loop is dragged out as a file.
DRAG_OUT_PX = 18


def times_played(named: NamedLoop) -> int | None:
    """None until the loop has been located."""
    occurrences = named.loop.occurrences
    return None if occurrences is None else sum(each.enabled for each in occurrences)


class LoopHandle(Handle):
    """Any part of a loop's row. A press selects the loop, its track and `span`."""

    hint = ""

    def __init__(self, scene: Scene, origin: Pointer, named: NamedLoop) -> None:
        super().__init__(scene, origin)
        self.named = named
        self.span = named.loop.span
        self.index: int | None = None

    def tip(self) -> str:
        count = times_played(self.named)
        plays = "Not located yet" if count is None else "Plays once" if count == 1 else f"Plays {count} times"
        title = f"{self.named.name} (suggested)" if self.named.suggested else self.named.name
        return tooltip(title, f"Alone from {self.scene.describe(self.span)}", plays, self.hint)

    def press(self) -> None:
        chosen = self.state.selection.loop_ids
        self._choose(toggled(chosen, self.named.id) if self.origin.adds else (self.named.id,))

    def menu(self) -> str:
        self._choose(led_by(self.state.selection.loop_ids, self.named.id))
        return "loop" if self.index is None else "occurrence"

    def _choose(self, loop_ids: tuple[str, ...]) -> None:
        current = self.state.project.loop(loop_ids[-1]) if loop_ids else None
        if current is None:
            self.scene.select_only(span=None)
            return
        span, index = (self.span, self.index) if current.id == self.named.id else (current.loop.span, None)
        span = Span(max(span.start, 0), span.end)
        self.scene.select_only(loop_ids=loop_ids, track_ids=(current.track_id,), span=span, occurrence=index)


class LoopGap(LoopHandle):
    def tip(self) -> str:
        return tooltip(self.named.name, "Double-click to add an occurrence here")

    def double_click(self) -> None:
        position = self._position()
        self.edit("Add occurrence", lambda project: loops.add_occurrence(project, self.named.id, position))
        now = self.state.project.loop(self.named.id)
        if now and now.loop.occurrences and now.loop != self.named.loop:
            added = now.loop.occurrences[-1]
            self.state.select(occurrence=len(now.loop.occurrences) - 1, span=Span(added.start, added.end))

    def _position(self) -> float:
        """In step with the nearest occurrence, since loops mostly come back after whole cycles."""
        loop, frame = self.named.loop, self.origin.frame
        if self.origin.free or self.state.snap == "off":
            return round(frame)
        known = [each.position for each in loop.occurrences or ()] or [loop.start]
        nearest = min(known, key=lambda position: abs(position + loop.length / 2 - frame))
        in_step = nearest + loop.length * math.floor((frame - nearest) / loop.length)
        taken = any(abs(in_step - position) < loop.length / 2 for position in known)
        return self.snapped(frame, self.origin) if taken else in_step


class LoopMark(LoopHandle):
    cursor = Qt.CursorShape.PointingHandCursor
    scrolls = False
    hint = "Double-click to hear it looped, or drag it out as a file"

    def __init__(self, scene: Scene, origin: Pointer, named: NamedLoop, span: Span) -> None:
        super().__init__(scene, origin, named)
        self.span = span

    def double_click(self) -> None:
        self.press()
        self.state.loop_play_requested.emit()

    def drag(self, pointer: Pointer) -> None:
        if abs(pointer.y - self.origin.y) > DRAG_OUT_PX or not 0 <= pointer.x < self.scene.view.width:
            self.scene.drag_out_requested.emit("loop", self.named.id)


class LoopEdge(LoopMark):
    cursor = Qt.CursorShape.SizeHorCursor
    scrolls = True
    hint = "Drag to move this edge"

    def __init__(self, scene: Scene, origin: Pointer, named: NamedLoop, edge: int) -> None:
        super().__init__(scene, origin, named, named.loop.span)
        self._edge = edge

    def drag(self, pointer: Pointer) -> None:
        frame = self.snapped(self.carried(self.span[self._edge], pointer), pointer, self.named.track_id)
        span = Span(*sorted((self.span[1 - self._edge], clamp(frame, (0, self.state.project.frames)))))
        if span.length:
            self.edit("Move loop edge", lambda project: loops.set_loop_edges(project, self.named.id, span))
            self.state.select(span=span)


class LoopOccurrence(LoopHandle):
    cursor = Qt.CursorShape.OpenHandCursor
    drag_cursor = Qt.CursorShape.ClosedHandCursor

    def __init__(self, scene: Scene, origin: Pointer, named: NamedLoop, index: int) -> None:
        super().__init__(scene, origin, named)
        self.index = self._number = index
        self._occurrence: Occurrence = (named.loop.occurrences or ())[index]
        self.span = Span(self._occurrence.start, self._occurrence.end)

    def tip(self) -> str:
        on = self._occurrence.enabled
        title = f"{self.named.name}: {self._occurrence.match_text} match{'' if on else ', switched off'}"
        hint = f"Drag to move it, or double-click to switch it {'off' if on else 'on'}"
        return tooltip(title, self.scene.describe(self.span), hint)

    def double_click(self) -> None:
        label = f"Switch occurrence {'off' if self._occurrence.enabled else 'on'}"
        self.edit(label, lambda project: loops.switch_occurrence(project, self.named.id, self._number))

    def drag(self, pointer: Pointer) -> None:
        loop_id, position = self.named.id, self.moved(self._occurrence.position, pointer, self.named.track_id)
        self.edit("Move occurrence", lambda old: loops.move_occurrence(old, loop_id, self._number, position))
        now = self.state.project.loop(loop_id)
        for moved in ((now and now.loop.occurrences) or ())[self._number : self._number + 1]:
            self.state.select(span=Span(moved.start, moved.end))
