"""The lanes put together, and what the window may ask of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QCursor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from dsp.values import Span
from editor.project.edits.tree import unfold_to
from editor.project.limits import clamp
from editor.times import format_time
from editor.ui import colours
from editor.ui.state import SNAPS, EditorState
from editor.ui.timeline import look
from editor.ui.timeline.captions import Caption, Line
from editor.ui.timeline.curve_lane import CURVE_HEIGHT, MOST_CURVES, CurveLane
from editor.ui.timeline.following import Follower
from editor.ui.timeline.header_column import HeaderColumn
from editor.ui.timeline.loop_lane import LOOP_HEIGHT, LoopLane
from editor.ui.timeline.loop_names import LoopNames
from editor.ui.timeline.outline import Entry
from editor.ui.timeline.overview import OVERVIEW_HEIGHT, Overview
from editor.ui.timeline.rename import NameEditor
from editor.ui.timeline.ruler import TIME_HEIGHT, Ruler
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.scroll_bar import TimeScrollBar
from editor.ui.timeline.section_lane import SECTIONS_HEIGHT, SectionLane
from editor.ui.timeline.snapping import grid_step
from editor.ui.timeline.track_lane import TrackLane
from editor.ui.times import format_length
from editor.ui.widgets import combo, fill

ZOOM_STEP = 1.6
ZOOM_MARGIN = 0.04
NUDGE_PX = 2
# There is room for suggestions before they arrive, or they would push the tracks from under the pointer.
LOOP_ROWS = (3, 5)
SUGGESTION_ROWS = 1
SCROLL_BAR_PX = 12
SNAP_WIDTH = 100


class Timeline(QWidget):
    menu_requested = Signal(str, QPoint)
    """The kind of thing that was right-clicked and is now selected, and where on the screen."""
    drag_out_requested = Signal(str, str)
    """Either "track" or "loop", and its id."""
    rerun_requested = Signal(object)
    """The recipe of a split that is out of date."""

    def __init__(self, state: EditorState, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._state = state
        self._scene = scene = Scene(state, self)
        self.view = scene.view
        self._curves_shown = False
        self._follower = Follower(scene)
        # Connected before the lanes exist, so that the rows are right by the time they hear of a change.
        state.project_changed.connect(self._show_project)
        self.overview, self.ruler = Overview(scene), Ruler(scene)
        self.section_lane, self.curve_lane = SectionLane(scene), CurveLane(scene)
        self.loop_names, self.loop_lane = LoopNames(scene), LoopLane(scene)
        self.header_column, self.track_lane = HeaderColumn(scene), TrackLane(scene)
        self.scroll_bar = TimeScrollBar(self.view)
        self._song_caption, self._ruler_caption = Caption(scene, colours.PANEL), Caption(scene, colours.LINE)
        self.snap = combo("Snap", state.set_snap)
        self.snap.setParent(self._song_caption)
        self.snap.setGeometry(look.HEADER_WIDTH - SNAP_WIDTH - 5, 3, SNAP_WIDTH, OVERVIEW_HEIGHT - 6)
        self.snap.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.snap.setToolTip("What dragging snaps to. Hold Alt to ignore it.")
        self._section_caption, self._curve_caption = Caption(scene), Caption(scene)
        self.setAccessibleName("Timeline")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._lay_out()
        self._connect()
        self._show_snap()
        self._show_project()

    @property
    def outline(self) -> list[Entry]:
        return self._scene.outline

    def row_of(self, track_id: str) -> int:
        return self._scene.row_of(track_id)

    def zoom_in(self) -> None:
        self.view.zoom(ZOOM_STEP, self._zoom_anchor())

    def zoom_out(self) -> None:
        self.view.zoom(1 / ZOOM_STEP, self._zoom_anchor())

    def zoom_to(self, span: Span) -> None:
        margin = span.length * ZOOM_MARGIN
        self.view.show(span.start - margin, span.end + margin)

    def zoom_to_fit(self) -> None:
        self.view.fit()

    def scroll_pages(self, pages: float) -> None:
        self.view.scroll_by(pages * self.view.width)

    def reveal(self, frame: int) -> None:
        self.view.reveal(frame)

    def reveal_track(self, track_id: str) -> None:
        self._scene.track_rows.reveal(self.row_of(track_id))

    def nudge_frames(self) -> int:
        """One step of the snap grid, or else a couple of pixels, down to one sample."""
        step = grid_step(self._state.project, self._state.snap, self.view)
        if step is None or step > self.view.span.length:
            step = NUDGE_PX * self.view.frames_per_pixel
        return max(round(step), 1)

    def set_follow(self, follow: bool) -> None:
        self._follower.follows_playhead = follow
        if follow and self._state.playing:
            self.reveal(self._state.playhead)

    def set_curves_shown(self, shown: bool) -> None:
        self._curves_shown = shown
        self._show_sections()

    def set_levels(self, levels: Mapping[str, float | Sequence[float]]) -> None:
        """Each track's peak since the last call, or one for each channel, where 1 is full scale."""
        self.header_column.set_levels(levels)

    def set_preview(self, span: Span | None) -> None:
        self._scene.preview = span
        self._scene.preview_changed.emit()

    def set_heard(self, track_ids: Iterable[str] | None) -> None:
        """Dim all other tracks, whatever their switches say. None goes back to the switches."""
        self._scene.heard = None if track_ids is None else frozenset(track_ids)
        self._scene.heard_changed.emit()

    def rename_track(self, track_id: str) -> None:
        self._state.edit("Unfold", unfold_to(self._state.project, track_id))
        for row, entry in enumerate(self.outline):
            if entry.key == track_id:
                self._scene.track_rows.reveal(row)
                self.header_column.header_at(row).rename()

    def rename_loop(self, loop_id: str) -> None:
        if named := self._state.project.loop(loop_id):
            self.loop_names.rename(named)

    def rename_section(self, index: int) -> None:
        for section in self._state.project.sections[index : index + 1]:
            if section.end <= self.view.span.start or section.start >= self.view.span.end:
                self.view.bring(section.start)
            self.section_lane.rename(index)

    def point_of(self, frame: int, track_id: str) -> tuple[QWidget, QPoint]:
        """Where to click to hit `frame` in the body of a track."""
        rows, row = self._scene.track_rows, self.row_of(track_id)
        rows.reveal(row)
        y = rows.top(row) + (rows.height(row) + look.TITLE_HEIGHT) // 2
        return self.track_lane, QPoint(self.track_lane.x_of(frame), y)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.view.set_width(self.track_lane.width())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), look.shade(colours.WINDOW))

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        rows: list[tuple[QWidget, ...]] = [
            (self._song_caption, self.overview),
            (self._ruler_caption, self.ruler),
            (self._section_caption, self.section_lane),
            (self._curve_caption, self.curve_lane),
            (self.loop_names, self.loop_lane, self._scene.loop_rows.bar),
            (self.header_column, self.track_lane, self._scene.track_rows.bar),
        ]
        for row, widgets in enumerate(rows):
            widgets[0].setFixedWidth(look.HEADER_WIDTH)
            for column, widget in enumerate(widgets):
                grid.addWidget(widget, row, column)
            for bar in widgets[2:]:
                bar.setFixedWidth(SCROLL_BAR_PX)
        self.scroll_bar.setFixedHeight(SCROLL_BAR_PX)
        grid.addWidget(self.scroll_bar, len(rows), 1)
        grid.setRowStretch(len(rows) - 1, 1)
        grid.setColumnStretch(1, 1)
        grid.setColumnMinimumWidth(2, SCROLL_BAR_PX)

    def _connect(self) -> None:
        self.track_lane.installEventFilter(self)
        self._scene.menu_requested.connect(self.menu_requested)
        self._scene.drag_out_requested.connect(self.drag_out_requested)
        self._scene.rerun_requested.connect(self.rerun_requested)
        self._state.document_replaced.connect(self._start_afresh)
        self._state.selection_changed.connect(self._show_selection)
        self._state.snap_changed.connect(self._show_snap)

    def _show_snap(self) -> None:
        fill(
            self.snap,
            ((key, f"Snap: {text.split()[0].lower()}") for key, text in SNAPS.items()),
            self._state.snap,
        )

    def _start_afresh(self) -> None:
        for editor in self.findChildren(NameEditor):
            editor.finish(accepting=False)
        self._scene.preview = self._scene.heard = None
        self._follower.forget()

    def _show_project(self) -> None:
        project, scene = self._state.project, self._scene
        self._follower.show_length()
        self.header_column.show_tracks()
        wanted = sum(not named.suggested for named in project.loops) + SUGGESTION_ROWS
        self.loop_lane.setFixedHeight(LOOP_HEIGHT * clamp(wanted, LOOP_ROWS) + 1)
        scene.loop_rows.set_room(self.loop_lane.height())
        scene.loop_rows.set_heights(LOOP_HEIGHT for _ in project.loops)
        self._show_sections()
        self._show_selection()
        self._follower.show_newcomers()
        length = f"{format_time(project.frames / project.rate, 0)}, {project.rate / 1000:g} kHz"
        self._song_caption.display([Line(length, 0, OVERVIEW_HEIGHT)] if project.tracks else [])

    def _show_sections(self) -> None:
        project = self._state.project
        curves = project.curves[:MOST_CURVES] if self._curves_shown else ()
        self._section_caption.display([Line("Sections", 0, SECTIONS_HEIGHT - 1)])
        self._curve_caption.display(
            [
                Line(curve.name, row * CURVE_HEIGHT, CURVE_HEIGHT, look.CURVE_COLOURS[row])
                for row, curve in enumerate(curves)
            ]
        )
        self.curve_lane.setFixedHeight(CURVE_HEIGHT * len(curves))
        self._section_caption.setVisible(bool(project.sections))
        self.section_lane.setVisible(bool(project.sections))
        self._curve_caption.setVisible(bool(curves))
        self.curve_lane.setVisible(bool(curves))

    def _show_selection(self) -> None:
        project, span = self._state.project, self._state.selection.span
        lines = []
        if span:
            start, end = (format_time(frame / project.rate) for frame in span)
            length = format_length(span.length, project.grid, project.rate)
            lines = [Line(f"{start} to {end}", 1, TIME_HEIGHT), Line(length, TIME_HEIGHT, 18, colours.ACCENT)]
        self._ruler_caption.display(lines)

    def _zoom_anchor(self) -> float:
        pointer = self.track_lane.mapFromGlobal(QCursor.pos())
        if self.underMouse() and 0 <= pointer.x() < self.view.width:
            return pointer.x()
        if not self.view.shows(self._state.playhead):
            return self.view.width / 2
        return self.view.x_of(self._state.playhead)
