"""What the pointer can take hold of. Each kind of thing on the timeline has a handle of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt

from editor.project.edits.tree import settled
from editor.project.model import Project
from editor.ui.timeline.look import GRAB_PX
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.snapping import Magnet


@dataclass(frozen=True)
class Pointer:
    x: float
    y: float
    frame: float
    keys: Qt.KeyboardModifier = Qt.KeyboardModifier.NoModifier

    @property
    def free(self) -> bool:
        return bool(self.keys & Qt.KeyboardModifier.AltModifier)

    @property
    def adds(self) -> bool:
        return bool(self.keys & Qt.KeyboardModifier.ControlModifier)

    @property
    def extends(self) -> bool:
        return bool(self.keys & Qt.KeyboardModifier.ShiftModifier)


class Handle:
    """A press is followed by a `click`, or else by `drag`s. This base handle does nothing."""

    cursor = Qt.CursorShape.ArrowCursor
    drag_cursor: Qt.CursorShape | None = None
    # Whether the view scrolls when the drag reaches its side, and its top or bottom.
    scrolls = True
    crosses_rows = False

    def __init__(self, scene: Scene, origin: Pointer) -> None:
        self.scene = scene
        self.state = scene.state
        self.origin = origin
        self._before = self._latest = scene.state.project
        self._gesture = object()

    def tip(self) -> str:
        return ""

    def press(self) -> None:
        pass

    def click(self) -> None:
        pass

    def double_click(self) -> None:
        pass

    def drag(self, pointer: Pointer) -> None:
        pass

    def menu(self) -> str | None:
        """Select what the context menu is about, and name its kind."""
        return None

    def edit(self, label: str, change: Callable[[Project], Project]) -> None:
        """Apply `change` to the project as it was at the press. All edits of a handle are one undo step."""
        if self.state.project is not self._latest:
            # A job or a key changed the project in the middle of the drag: build on that, not over it.
            self._before = self.state.project
        self.state.edit(label, settled(change(self._before), self._before), gesture=self._gesture)
        self._latest = self.state.project

    def snapped(self, frame: float, pointer: Pointer, track_id: str | None = None) -> int:
        return round(frame) if pointer.free else self._magnet(track_id).place(frame)

    def moved(self, frame: float, pointer: Pointer, track_id: str | None = None) -> float:
        """Where something that began at `frame` is dragged to, snapped."""
        wanted = self.carried(frame, pointer)
        return wanted if pointer.free else self._magnet(track_id).move(frame, wanted)

    def carried(self, frame: float, pointer: Pointer) -> float:
        """Where `frame` comes to lie if it moves as far as the pointer has."""
        return frame + pointer.frame - self.origin.frame

    def _magnet(self, track_id: str | None) -> Magnet:
        track = self._before.track(track_id) or self.state.track
        return Magnet(self._before, self.state.snap, self.scene.view, track, self.state.document.sources)


def grabbed_edge(x: float, left: float, right: float) -> int | None:
    """0 for the left edge and 1 for the right. A narrow thing keeps its middle third for itself."""
    inside = min(GRAB_PX, (right - left) / 3)
    if left - GRAB_PX <= x <= left + inside:
        return 0
    return 1 if right - inside <= x <= right + GRAB_PX else None


def toggled(ids: tuple[str, ...], chosen: str) -> tuple[str, ...]:
    return tuple(other for other in ids if other != chosen) if chosen in ids else (*ids, chosen)


def led_by(ids: tuple[str, ...], chosen: str) -> tuple[str, ...]:
    """The selection after a right click: `chosen` is current, and the rest stay only if it was among them."""
    return (*toggled(ids, chosen), chosen) if chosen in ids else (chosen,)
