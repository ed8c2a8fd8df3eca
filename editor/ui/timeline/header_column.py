"""The column of track headers: select, reorder, resize and drag out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QElapsedTimer, QPoint, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent

from editor.project.edits.tracks import change_track, reorder_track
from editor.project.limits import clamp
from editor.project.model import Project, Track
from editor.project.tree import ancestors
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.handles import Handle, Pointer, led_by, toggled
from editor.ui.timeline.header import GRIP_BOX, TrackHeader, draw_trail, indent_of
from editor.ui.timeline.meter import Meter
from editor.ui.timeline.outline import TRACK_HEIGHTS
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.surface import Surface
from editor.ui.timeline.text import RIGHT, draw_text, tooltip

RESIZE_GRAB_PX = 4
METER_MS = 33
# A header is a dozen widgets, which are slow to make. Clicks are taken between turns of the event loop.
HEADERS_IN_A_TURN = 4


class HeaderHandle(Handle):
    """Selects on a press, and reorders on a drag."""

    drag_cursor: Qt.CursorShape | None = Qt.CursorShape.ClosedHandCursor
    crosses_rows = True

    def __init__(self, scene: Scene, origin: Pointer, header: TrackHeader) -> None:
        super().__init__(scene, origin)
        self.header, self.track = header, header.track
        rows = scene.track_rows
        self._sisters = [
            (entry.track_ids[0], rows.top(index) + rows.scroll + rows.height(index) / 2)
            for index, entry in enumerate(scene.outline)
            if entry.holds_audio and entry.track.split == self.track.split and entry.key != self.track.id
        ]
        self._on_name = header.name_box.contains(round(origin.x), round(origin.y) - header.y())

    def tip(self) -> str:
        return tooltip(self.track.name, "Double-click to rename, drag to reorder") if self._on_name else ""

    def press(self) -> None:
        chosen, ours = self.state.selection.track_ids, self.track.id
        order = [each for entry in self.scene.outline if entry.holds_audio for each in entry.track_ids]
        if self.origin.adds:
            self.scene.select_only(track_ids=toggled(chosen, ours))
        elif self.origin.extends and chosen and chosen[-1] in order:
            first, last = sorted((order.index(chosen[-1]), order.index(ours)))
            self.scene.select_only(track_ids=led_by(tuple(order[first : last + 1]), ours))
        else:
            self.scene.select_only(track_ids=(ours,))

    def double_click(self) -> None:
        if self._on_name:
            self.header.rename()

    def drag(self, pointer: Pointer) -> None:
        y = pointer.y + self.scene.track_rows.scroll
        below = next((track_id for track_id, middle in self._sisters if middle >= y), None)

        def reorder(project: Project) -> Project:
            others = [track.id for track in project.tracks if track.id != self.track.id]
            return reorder_track(
                project, self.track.id, others.index(below) if below in others else len(others)
            )

        self.edit("Reorder tracks", reorder)

    def menu(self) -> str:
        self.scene.select_only(track_ids=led_by(self.state.selection.track_ids, self.track.id))
        return "track"


class GroupHandle(Handle):
    """Selects all the group's stems, so that they can be edited, merged or exported together."""

    def __init__(self, scene: Scene, origin: Pointer, header: TrackHeader) -> None:
        super().__init__(scene, origin)
        self._header = header

    def tip(self) -> str:
        entry = self._header.entry
        return tooltip(
            entry.track.name, ", ".join(each.name for each in entry.members), "Double-click to fold"
        )

    def press(self) -> None:
        kept = self.state.selection.track_ids if self.origin.adds else ()
        self.scene.select_only(track_ids=tuple(dict.fromkeys((*kept, *self._header.entry.track_ids))))

    def double_click(self) -> None:
        self._header.fold.click()

    def menu(self) -> str:
        self.press()
        return "group"


class ColourStrip(HeaderHandle):
    cursor = Qt.CursorShape.PointingHandCursor

    def tip(self) -> str:
        return "Click to choose a colour"

    def click(self) -> None:
        place = QPoint(self.header.colour_box.right(), round(self.origin.y) - self.header.y())
        self.header.choose_colour(self.header.mapToGlobal(place))


class Grip(HeaderHandle):
    cursor = Qt.CursorShape.OpenHandCursor
    scrolls = False

    def tip(self) -> str:
        return "Drag this track into a DAW or a folder"

    def drag(self, pointer: Pointer) -> None:
        self.scene.drag_out_requested.emit("track", self.track.id)


class LowerEdge(HeaderHandle):
    cursor = drag_cursor = Qt.CursorShape.SplitVCursor
    scrolls = False

    def tip(self) -> str:
        return "Drag to resize, with Shift for all tracks. Double-click for the usual height"

    def press(self) -> None:
        pass

    def double_click(self) -> None:
        self._resize(Track.height, self.origin)

    def drag(self, pointer: Pointer) -> None:
        self._resize(clamp(self.track.height, TRACK_HEIGHTS) + round(pointer.y - self.origin.y), pointer)

    def _resize(self, height: int, pointer: Pointer) -> None:
        def resize(project: Project) -> Project:
            for track in project.tracks if pointer.extends else (self.track,):
                project = change_track(project, track.id, height=clamp(height, TRACK_HEIGHTS))
            return project

        self.edit("Resize tracks" if pointer.extends else "Resize track", resize)


class HeaderColumn(Surface):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Track headers", scene.track_rows)
        self.rows = scene.track_rows
        self._headers: dict[str, TrackHeader] = {}
        self._making = QTimer(self, singleShot=True, interval=1)
        self._making.timeout.connect(self._make_headers)
        self._meters: dict[str, list[Meter]] = {}
        self._meter_timer = QTimer(self, interval=METER_MS)
        self._meter_clock = QElapsedTimer()
        self._meter_timer.timeout.connect(self._advance_meters)
        self.rows.bar.valueChanged.connect(self._place_headers)
        self.state.selection_changed.connect(self._display_headers)
        scene.heard_changed.connect(self._display_headers)

    def show_tracks(self) -> None:
        for key in self._headers.keys() - {entry.key for entry in self.scene.outline}:
            gone = self._headers.pop(key)
            gone.hide()
            gone.deleteLater()
        self.rows.set_heights(entry.height for entry in self.scene.outline)
        self._display_headers()
        self._place_headers()
        self._meters = self._meters_by_track()
        self._making.start()

    def header_at(self, index: int) -> TrackHeader:
        """Of that row. It is made now, if its turn has not come yet."""
        entry = self.scene.outline[index]
        if entry.key not in self._headers:
            self._headers[entry.key] = header = TrackHeader(self.scene, entry, self)
            header.display(entry)
            self._place(header, index)
            self._meters = self._meters_by_track()
        return self._headers[entry.key]

    def set_levels(self, levels: Mapping[str, float | Sequence[float]]) -> None:
        for track_id, peaks in levels.items():
            for meter in self._meters.get(track_id, ()):
                meter.feed(peaks if isinstance(peaks, Sequence) else [peaks])
        if not self._meter_timer.isActive():
            self._meter_clock.start()
            self._meter_timer.start()

    def handle_at(self, pointer: Pointer) -> Handle:
        index = self.rows.at(pointer.y)
        above = self.rows.at(pointer.y - RESIZE_GRAB_PX / 2)
        outline = self.scene.outline
        if (
            above is not None
            and outline[above].role == "track"
            and pointer.y >= self.rows.top(above + 1) - RESIZE_GRAB_PX
        ):
            return LowerEdge(self.scene, pointer, self.header_at(above))
        if index is None or outline[index].role == "choice":
            return Handle(self.scene, pointer)
        header = self.header_at(index)
        if outline[index].role == "group":
            return GroupHandle(self.scene, pointer, header)
        if -2 <= pointer.x - header.colour_box.left() <= header.colour_box.width() + 2:
            return ColourStrip(self.scene, pointer, header)
        if header.track.clips and GRIP_BOX.contains(round(pointer.x), round(pointer.y) - header.y()):
            return Grip(self.scene, pointer, header)
        return HeaderHandle(self.scene, pointer, header)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), look.shade(colours.WINDOW))
            for index in self.rows.visible():
                if self.scene.outline[index].role == "choice":
                    self._draw_choice(painter, index)
            painter.fillRect(self.width() - 1, 0, 1, self.height(), look.shade(look.SEAM))

    def _draw_choice(self, painter: QPainter, index: int) -> None:
        entry, top = self.scene.outline[index], self.rows.top(index)
        box = QRectF(indent_of(entry), top, self.width() - indent_of(entry), entry.height - 1)
        painter.fillRect(box, look.shade(colours.PANEL))
        draw_trail(painter, entry, top)
        draw_text(painter, box.adjusted(0, 0, -8, 0), "heard as", colours.DIM_TEXT, align=RIGHT)

    def _meters_by_track(self) -> dict[str, list[Meter]]:
        """A group, and a track that is heard as its parts, show the loudest of them."""
        project, own = self.state.project, defaultdict(list)
        for header in self._headers.values():
            for track_id in header.entry.track_ids:
                own[track_id].append(header.meter)
        lines = {track.id: (track, *ancestors(project, track)) for track in project.tracks}
        return {key: [meter for track in line for meter in own[track.id]] for key, line in lines.items()}

    def _make_headers(self) -> None:
        """Those in view first."""
        outline = self.scene.outline
        rows = dict.fromkeys((*self.rows.visible(), *range(len(outline))))
        missing = [
            row for row in rows if outline[row].role != "choice" and outline[row].key not in self._headers
        ]
        for row in missing[:HEADERS_IN_A_TURN]:
            self.header_at(row)
        if missing[HEADERS_IN_A_TURN:]:
            self._making.start()

    def _display_headers(self) -> None:
        for entry in self.scene.outline:
            if entry.key in self._headers:
                self._headers[entry.key].display(entry)

    def _place_headers(self) -> None:
        for index, entry in enumerate(self.scene.outline[: len(self.rows)]):
            if header := self._headers.get(entry.key):
                self._place(header, index)
        self.update()

    def _place(self, header: TrackHeader, index: int) -> None:
        header.setGeometry(0, self.rows.top(index), look.HEADER_WIDTH, self.rows.height(index))
        header.show()

    def _advance_meters(self) -> None:
        meters = [header.meter for header in self._headers.values()]
        seconds = self._meter_clock.restart() / 1000
        for meter in meters:
            meter.fall(seconds)
            meter.refresh()
        if all(meter.at_rest for meter in meters):
            self._meter_timer.stop()
