"""The column of track headers: select, reorder, resize and drag out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QElapsedTimer, QPoint, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent

from editor.project.edits.tracks import change_track, reorder_track
from editor.project.limits import clamp
from editor.project.model import Project, Track
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.handles import Handle, Pointer, led_by, toggled
from editor.ui.timeline.header import COLOUR_BOX, GRIP_BOX, NAME_BOX, TrackHeader
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.surface import Surface
from editor.ui.timeline.text import tooltip

TRACK_HEIGHTS = (29, 1000)
RESIZE_GRAB_PX = 4
METER_MS = 33


class HeaderHandle(Handle):
    """Selects on a press, and reorders on a drag."""

    drag_cursor: Qt.CursorShape | None = Qt.CursorShape.ClosedHandCursor
    crosses_rows = True

    def __init__(self, scene: Scene, origin: Pointer, header: TrackHeader) -> None:
        super().__init__(scene, origin)
        self.header, self.track = header, header.track
        rows, tracks = scene.track_rows, self.state.project.tracks
        others = (index for index, track in enumerate(tracks) if track.id != self.track.id)
        self._middles = [rows.top(index) + rows.scroll + rows.height(index) / 2 for index in others]
        self._on_name = NAME_BOX.contains(round(origin.x), round(origin.y) - header.y())

    def tip(self) -> str:
        return tooltip(self.track.name, "Double-click to rename, drag to reorder") if self._on_name else ""

    def press(self) -> None:
        chosen, ours = self.state.selection.track_ids, self.track.id
        order = [track.id for track in self.state.project.tracks]
        if self.origin.adds:
            self.scene.select_only(track_ids=toggled(chosen, ours))
        elif self.origin.extends and chosen:
            first, last = sorted((order.index(chosen[-1]), order.index(ours)))
            self.scene.select_only(track_ids=led_by(tuple(order[first : last + 1]), ours))
        else:
            self.scene.select_only(track_ids=(ours,))

    def double_click(self) -> None:
        if self._on_name:
            self.header.rename()

    def drag(self, pointer: Pointer) -> None:
        index = sum(middle < pointer.y + self.scene.track_rows.scroll for middle in self._middles)
        self.edit("Reorder tracks", lambda project: reorder_track(project, self.track.id, index))

    def menu(self) -> str:
        self.scene.select_only(track_ids=led_by(self.state.selection.track_ids, self.track.id))
        return "track"


class ColourStrip(HeaderHandle):
    cursor = Qt.CursorShape.PointingHandCursor

    def tip(self) -> str:
        return "Click to choose a colour"

    def click(self) -> None:
        place = QPoint(COLOUR_BOX.width(), round(self.origin.y) - self.header.y())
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
        self.headers: dict[str, TrackHeader] = {}
        self._meter_timer = QTimer(self, interval=METER_MS)
        self._meter_clock = QElapsedTimer()
        self._meter_timer.timeout.connect(self._advance_meters)
        self.rows.bar.valueChanged.connect(self._place_headers)
        self.state.selection_changed.connect(self._display_headers)
        scene.heard_changed.connect(self._display_headers)

    def show_tracks(self) -> None:
        project = self.state.project
        for track_id in self.headers.keys() - {track.id for track in project.tracks}:
            gone = self.headers.pop(track_id)
            gone.hide()
            gone.deleteLater()
        for track in project.tracks:
            if track.id not in self.headers:
                self.headers[track.id] = TrackHeader(self.scene, track, self)
        self.rows.set_heights(clamp(track.height, TRACK_HEIGHTS) for track in project.tracks)
        self._display_headers()
        self._place_headers()

    def set_levels(self, levels: Mapping[str, float | Sequence[float]]) -> None:
        for track_id, peaks in levels.items():
            if track_id in self.headers:
                self.headers[track_id].meter.feed(peaks if isinstance(peaks, Sequence) else [peaks])
        if not self._meter_timer.isActive():
            self._meter_clock.start()
            self._meter_timer.start()

    def handle_at(self, pointer: Pointer) -> Handle:
        index = self.rows.at(pointer.y)
        above = self.rows.at(pointer.y - RESIZE_GRAB_PX / 2)
        if above is not None and pointer.y >= self.rows.top(above) + self.rows.height(above) - RESIZE_GRAB_PX:
            return LowerEdge(self.scene, pointer, self._header(above))
        if index is None:
            return Handle(self.scene, pointer)
        header = self._header(index)
        if pointer.x <= COLOUR_BOX.width() + 2:
            return ColourStrip(self.scene, pointer, header)
        if header.track.clips and GRIP_BOX.contains(round(pointer.x), round(pointer.y) - header.y()):
            return Grip(self.scene, pointer, header)
        return HeaderHandle(self.scene, pointer, header)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), look.shade(colours.WINDOW))
            painter.fillRect(self.width() - 1, 0, 1, self.height(), look.shade(look.SEAM))

    def _header(self, index: int) -> TrackHeader:
        return self.headers[self.state.project.tracks[index].id]

    def _display_headers(self) -> None:
        for track in self.state.project.tracks:
            if track.id in self.headers:
                self.headers[track.id].display(track)

    def _place_headers(self) -> None:
        for index in range(len(self.rows)):
            header = self._header(index)
            header.setGeometry(0, self.rows.top(index), look.HEADER_WIDTH, self.rows.height(index))
            header.show()

    def _advance_meters(self) -> None:
        meters = [header.meter for header in self.headers.values()]
        seconds = self._meter_clock.restart() / 1000
        for meter in meters:
            meter.fall(seconds)
            meter.refresh()
        if all(meter.at_rest for meter in meters):
            self._meter_timer.stop()
