"""Handles that make and change the time selection."""

from __future__ import annotations

from PySide6.QtCore import Qt

from dsp.values import Span
from editor.project.limits import clamp
from editor.ui.timeline.handles import Handle, Pointer, grabbed_edge
from editor.ui.timeline.scene import Scene


class Sweep(Handle):
    """A click seeks, a drag selects, and Shift stretches the selection to the pointer."""

    cursor = Qt.CursorShape.IBeamCursor

    def __init__(self, scene: Scene, origin: Pointer, track_id: str | None = None) -> None:
        super().__init__(scene, origin)
        self.track_id = track_id
        self._anchor: int | None = None

    def click(self) -> None:
        if self.origin.extends:
            self.drag(self.origin)
        else:
            self.state.seek(self.frame_under(self.origin))

    def drag(self, pointer: Pointer) -> None:
        if self._anchor is None:
            self._anchor = self.anchor()
        start, end = sorted((self._anchor, self.frame_under(pointer)))
        self.select(Span(start, end) if start < end else None, pointer)

    def anchor(self) -> int:
        """The end of the selection that stays put."""
        if not self.origin.extends:
            return self.frame_under(self.origin)
        span = self.state.selection.span
        return max(span, key=lambda edge: abs(edge - self.origin.frame)) if span else self.state.playhead

    def select(self, span: Span | None, pointer: Pointer) -> None:
        self.scene.select_only(span=span)

    def frame_under(self, pointer: Pointer) -> int:
        return clamp(self.snapped(pointer.frame, pointer, self.track_id), (0, self.state.project.frames))


class SelectionEdge(Sweep):
    cursor = Qt.CursorShape.SizeHorCursor

    def __init__(self, scene: Scene, origin: Pointer, span: Span, edge: int, beneath: Handle) -> None:
        super().__init__(scene, origin)
        self._span, self._edge, self._beneath = span, edge, beneath

    def tip(self) -> str:
        return self.scene.describe(self._span)

    def anchor(self) -> int:
        return self._span[1 - self._edge]

    def click(self) -> None:
        self.state.seek(self._span[self._edge])

    def double_click(self) -> None:
        self._beneath.double_click()

    def menu(self) -> str | None:
        return self._beneath.menu()


class SelectionBrace(Sweep):
    """Moves the whole selection, keeping its length."""

    cursor = Qt.CursorShape.OpenHandCursor
    drag_cursor = Qt.CursorShape.ClosedHandCursor

    def __init__(self, scene: Scene, origin: Pointer, span: Span) -> None:
        super().__init__(scene, origin)
        self._span = span

    def tip(self) -> str:
        return self.scene.describe(self._span)

    def drag(self, pointer: Pointer) -> None:
        latest = max(self.state.project.frames - self._span.length, 0)
        start = clamp(round(self.moved(self._span.start, pointer)), (0, latest))
        self.select(Span(start, start + self._span.length), pointer)

    def double_click(self) -> None:
        self.state.loop_play_requested.emit()

    def menu(self) -> str:
        return "ruler"


def edge_over(beneath: Handle) -> Handle:
    """The selection's edge if the pointer is on one, and else `beneath`."""
    scene, pointer = beneath.scene, beneath.origin
    span = scene.state.selection.span
    edge = grabbed_edge(pointer.x, *map(scene.view.x_of, span)) if span else None
    return beneath if span is None or edge is None else SelectionEdge(scene, pointer, span, edge, beneath)
