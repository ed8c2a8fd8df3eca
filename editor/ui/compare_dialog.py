"""Compare's answer: a verdict in words, a row to hear or use, and the measures behind them."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog

from editor.operations.catalog import OPERATIONS
from editor.operations.verdict import verdict
from editor.project.edits.tracks import can_merge
from editor.project.model import Recipe
from editor.ui.commands import Commands
from editor.ui.compare_panel import ComparePanel
from editor.ui.compare_plot import Report
from editor.ui.widgets import button, column, label, row, rule, tooltip

# What parts two tracks anew with a given transform.
_REFINE = next(each for each in OPERATIONS.values() if each.inputs == 2 and each.most_outputs)


class CompareDialog(QDialog):
    """It shows itself once it is filled."""

    def __init__(self, commands: Commands, report: Report, track_ids: tuple[str, ...]) -> None:
        super().__init__(commands.context.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Compare")
        self._commands, self._report, self._track_ids = commands, report, track_ids
        state = commands.context.state
        first, second = (track.name if track else "" for track in map(state.project.track, track_ids))
        self.verdict = label(verdict(report, (first, second)), "name", wrap=True)
        self.choice = label(style="hint", wrap=True)
        self.hear = button("Hear it", lambda: commands.unmixing.preview(self._recipe()))
        self.use = button("Use it", self._use, "primary")
        self.panel = ComparePanel()
        offer = row(self.choice, self.hear, self.use)
        offer.setStretch(0, 1)
        layout = column(self, spacing=10)
        layout.setContentsMargins(16, 14, 16, 8)
        layout.addWidget(self.verdict)
        layout.addLayout(offer)
        layout.addWidget(rule())
        layout.addWidget(self.panel, 1)
        self.resize(1120, 580)
        state.document_replaced.connect(self.close)
        self._in_the_next_turn(lambda: self._show_measures((first, second)))

    def _in_the_next_turn(self, step: Callable[[], object]) -> None:
        """Making, filling and showing it are each slow. With no delay, Qt would take no click between."""
        QTimer.singleShot(1, self, step)

    def _show_measures(self, names: tuple[str, str]) -> None:
        context, table = self._commands.context, self.panel.table
        self.panel.show_report(self._report, names)
        table.selectRow(next(k for k, each in enumerate(self._report["rows"]) if each["best"]))
        for changed in (table.itemSelectionChanged, context.state.project_changed, context.jobs.changed):
            changed.connect(self._refresh)
        self._refresh()
        self._in_the_next_turn(self.show)

    def _recipe(self) -> Recipe:
        chosen = self._report["rows"][self.panel.table.currentRow()]
        given = {"mask": self._report["mask"], "transform": chosen["transform"], "window": chosen["window"]}
        return Recipe(_REFINE.name, self._track_ids, tuple(_REFINE.complete(given).items()))

    def _use(self) -> None:
        self._commands.unmixing.apply(self._recipe())
        self.close()

    def _refresh(self) -> None:
        context, chosen = self._commands.context, self._report["rows"][self.panel.table.currentRow()]
        which = "The best row" if chosen["best"] else "The chosen row"
        self.choice.setText(
            f"{which} is {chosen['transform'].upper()} {chosen['window']}. "
            "Hear their mix parted that way before you use it: tracks that are already clean get worse."
        )
        tracks = [track for track in context.state.project.tracks if track.id in self._track_ids]
        busy = "Wait for the running job, or cancel it" if context.jobs.running("main") else ""
        apart = "" if can_merge(tracks) else "Only two parts of one split, or two whole songs, can be refined"
        for each, lack in (
            (self.hear, busy or "A track has been deleted" * (len(tracks) < 2)),
            (self.use, busy or apart),
        ):
            each.setEnabled(not lack)
            each.setToolTip(tooltip(lack) if lack else "")
