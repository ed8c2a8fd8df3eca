"""The selected loop, section or stretch, with all that can be corrected by hand."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSizePolicy, QTreeWidget, QTreeWidgetItem, QWidget

from dsp.values import LEADS, Occurrence, Section, Span
from editor.project.edits import loops, sections
from editor.project.model import NamedLoop
from editor.times import format_time
from editor.ui.actions.action import Actions
from editor.ui.commands import Commands
from editor.ui.inspector.edges import Edges
from editor.ui.timeline.loop_lane import match_colour
from editor.ui.times import format_bars, format_length
from editor.ui.widgets import action_button, column, combo, fill, label, row

_KINDS = {
    each.caption: (each.kind, each.lead)
    for each in (
        *(Section(0, 0, "solo", lead=lead) for lead in (None, *LEADS)),
        Section(0, 0, "ensemble"),
        Section(0, 0, "silence"),
    )
}


class Details(QWidget):
    def __init__(self, commands: Commands, actions: Actions) -> None:
        super().__init__()
        self._state, self._editing = commands.context.state, commands.editing
        self._heading, self.name, self.facts = (
            label(style="heading"),
            label(style="name", wrap=True),
            label(style="hint", wrap=True),
        )
        self.edges = Edges(commands.context, "Selection", self._set_edges)
        self.kind = combo("Kind of section", lambda caption: commands.editing.mark_section(*_KINDS[caption]))
        self.occurrences = QTreeWidget()
        self.occurrences.setRootIsDecorated(False)
        self.occurrences.setUniformRowHeights(True)
        self.occurrences.setHeaderLabels(["Plays at", "Bar", "Match"])
        self.occurrences.setAccessibleName("Occurrences")
        self.occurrences.setMinimumHeight(96)
        self.occurrences.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        for index, width in enumerate((108, 64, 50)):
            self.occurrences.setColumnWidth(index, width)
        self.occurrences.itemChanged.connect(self._switch)
        self.occurrences.currentItemChanged.connect(self._pick)
        self._listed: object = None
        self._mark = action_button(actions["mark_loop"])
        self._to_track = action_button(actions["solos_to_track"])
        layout = column(self, spacing=7)
        for widget in (self._heading, self.name, self.facts, self.edges, self.kind):
            layout.addWidget(widget)
        layout.addLayout(row(self._mark, self._to_track, None))
        layout.addWidget(self.occurrences, 100)
        layout.addStretch(1)

    def refresh(self) -> None:
        state, project = self._state, self._state.project
        loop = state.loops[-1] if state.loops else None
        section = (
            None if loop or state.selection.section is None else project.sections[state.selection.section]
        )
        span = (
            loop.loop.span if loop else Span(section.start, section.end) if section else state.selection.span
        )
        facts = [format_length(span.length, project.grid, project.rate)] if span else []
        if loop:
            heading, name = "SUGGESTED LOOP" if loop.suggested else "LOOP", loop.name
            facts += _loop_facts(loop)
        elif section:
            heading, name = "SECTION", section.name
            facts.append(f"confidence {section.confidence:.0%}")
            fill(self.kind, ((caption, caption) for caption in _KINDS), section.caption)
        else:
            heading, name = "SELECTION", ""
        self._heading.setText(heading)
        self.name.setText(name)
        self.facts.setText(", ".join(facts) or "Drag over a waveform, or click a loop or a section.")
        if span:
            self.edges.show_span(span)
        occurrences = (loop.loop.occurrences or ()) if loop else ()
        self._list(occurrences)
        for widget, shown in (
            (self.name, name),
            (self.edges, span),
            (self.kind, section),
            (self._mark, span and not loop and not section),
            (self._to_track, not loop and (section or not span) and project.sections),
            (self.occurrences, occurrences),
        ):
            widget.setVisible(bool(shown))

    def _list(self, occurrences: tuple[Occurrence, ...]) -> None:
        project, tree = self._state.project, self.occurrences
        with QSignalBlocker(tree):
            if self._listed != (occurrences, project.grid):
                self._listed = (occurrences, project.grid)
                while tree.topLevelItemCount() > len(occurrences):
                    tree.takeTopLevelItem(tree.topLevelItemCount() - 1)
                for index, occurrence in enumerate(occurrences):
                    self._describe(tree.topLevelItem(index) or QTreeWidgetItem(tree), occurrence)
            chosen = self._state.selection.occurrence
            tree.setCurrentIndex(tree.model().index(-1 if chosen is None else chosen, 0))

    def _describe(self, item: QTreeWidgetItem, occurrence: Occurrence) -> None:
        project, grid = self._state.project, self._state.project.grid
        item.setText(0, format_time(occurrence.start / project.rate))
        # Read a little late, so that a cycle cut just before its bar line still shows that bar.
        item.setText(
            1,
            format_bars(occurrence.start + grid.beat_frames(project.rate) / 8, grid, project.rate)
            if grid
            else "",
        )
        item.setText(2, occurrence.match_text)
        item.setForeground(2, QColor(match_colour(occurrence.match)))
        item.setCheckState(0, Qt.CheckState.Checked if occurrence.enabled else Qt.CheckState.Unchecked)

    def _switch(self, item: QTreeWidgetItem) -> None:
        index, enabled = (
            self.occurrences.indexOfTopLevelItem(item),
            item.checkState(0) == Qt.CheckState.Checked,
        )
        self._editing.apply(
            "Switch occurrence", loops.switch_occurrence, self._state.loops[-1].id, index, enabled
        )

    def _pick(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self._state.select(occurrence=self.occurrences.indexOfTopLevelItem(item))

    def _set_edges(self, span: Span) -> None:
        state, index = self._state, self._state.selection.section
        if state.loops:
            self._editing.apply("Set loop edges", loops.set_loop_edges, state.loops[-1].id, span)
        elif index is not None:
            project = sections.move_boundary(state.project, index, "start", span.start)
            state.edit("Move boundary", sections.move_boundary(project, index, "end", span.end))
            span = Span(state.project.sections[index].start, state.project.sections[index].end)
        state.select(span=span)
        self.refresh()


def _loop_facts(named: NamedLoop) -> list[str]:
    loop = named.loop
    marks = [f"{len(loop.further_solos) + 1} marks"] if loop.further_solos else []
    if loop.occurrences is None:
        return [*marks, "to be located by Remove loop"]
    count = sum(occurrence.enabled for occurrence in loop.occurrences)
    return [*marks, "plays once" if count == 1 else f"plays {count} times"]
