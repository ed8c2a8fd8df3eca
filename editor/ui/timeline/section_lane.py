"""The lane of solo, ensemble and silent sections."""

from __future__ import annotations

from typing import Literal

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from dsp.values import Section, Span
from editor.project.edits.sections import move_boundary, rename_section
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.handles import Handle, Pointer, grabbed_edge
from editor.ui.timeline.lane import Lane
from editor.ui.timeline.look import blend, shade
from editor.ui.timeline.rename import NameEditor
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.spans import index_of
from editor.ui.timeline.text import draw_text, tooltip

SECTIONS_HEIGHT = 23
NAMED_FROM_PX = 16
NARROWEST_EDITOR_PX = 140


def section_name(section: Section) -> str:
    return section.name or section.caption


class SectionBody(Handle):
    cursor = Qt.CursorShape.PointingHandCursor

    def __init__(self, scene: Scene, origin: Pointer, index: int) -> None:
        super().__init__(scene, origin)
        self.index = index
        self.section = self.state.project.sections[index]
        self.span = Span(self.section.start, self.section.end)

    def tip(self) -> str:
        verdict = f"{self.section.caption}, {self.section.confidence:.0%} sure"
        lines = self.scene.describe(self.span), verdict, "Double-click to hear it looped"
        return tooltip(section_name(self.section), *lines)

    def press(self) -> None:
        self.scene.select_only(section=self.index)

    def double_click(self) -> None:
        self.scene.select_only(section=self.index, span=self.span)
        self.state.loop_play_requested.emit()

    def menu(self) -> str:
        self.press()
        return "section"


class SectionEdge(SectionBody):
    cursor = Qt.CursorShape.SplitHCursor

    def __init__(self, scene: Scene, origin: Pointer, index: int, edge: int) -> None:
        super().__init__(scene, origin, index)
        self._edge = edge

    def drag(self, pointer: Pointer) -> None:
        frame = self.snapped(self.carried(self.span[self._edge], pointer), pointer)
        edge: Literal["start", "end"] = "end" if self._edge else "start"
        self.edit("Move section boundary", lambda project: move_boundary(project, self.index, edge, frame))


class SectionLane(Lane):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene, "Sections")
        self.setFixedHeight(SECTIONS_HEIGHT)

    def rename(self, index: int) -> None:
        section = self.state.project.sections[index]
        box = self.label_box(self._box(Span(section.start, section.end)), 0).toRect()
        box.setWidth(max(box.width(), NARROWEST_EDITOR_PX))
        box.moveRight(min(box.right(), self.width() - 1))

        def accept(name: str) -> None:
            self.state.edit("Rename section", rename_section(self.state.project, index, name))

        NameEditor(self, box, section_name(section), accept)

    def handle_at(self, pointer: Pointer) -> Handle:
        sections = self.state.project.sections
        under = index_of(sections).at(pointer.frame)
        for index in under or range(len(sections)):
            section = sections[index]
            edge = grabbed_edge(pointer.x, self.view.x_of(section.start), self.view.x_of(section.end))
            if edge is not None:
                return SectionEdge(self.scene, pointer, index, edge)
        return SectionBody(self.scene, pointer, under[0]) if under else Handle(self.scene, pointer)

    def draw_content(self, painter: QPainter) -> None:
        sections = self.state.project.sections
        painter.fillRect(self.rect(), shade(colours.WINDOW))
        painter.fillRect(0, SECTIONS_HEIGHT - 1, self.width(), 1, shade(look.SEAM))
        for index, left, right in index_of(sections).visible(self.view):
            section = sections[index]
            box = QRectF(left, 2, max(right - left - 1, 1), SECTIONS_HEIGHT - 5)
            strength = 0.9 if section.kind == "solo" else 0.35
            fill = blend(colours.WINDOW, look.SECTION_COLOURS[section.lead or section.kind], strength)
            look.fill_rounded(painter, box, shade(fill))
            if index == self.state.selection.section:
                look.outline(painter, box, colours.TEXT)
            if right - left >= NAMED_FROM_PX:
                draw_text(painter, self.label_box(box), section_name(section), look.ink_on(fill))

    def _box(self, span: Span) -> QRectF:
        return self.box_of(span, 1, SECTIONS_HEIGHT - 3)
