"""One measure of a comparison, drawn over window sizes with a line for each transform."""

import math
from collections.abc import Mapping
from typing import Any

import pyqtgraph as pg

from dsp.transforms.choices import TRANSFORMS
from editor.operations.measures import MEASURES
from editor.project.edits.tracks import PALETTE
from editor.ui import colours

Report = Mapping[str, Any]
Row = Mapping[str, Any]

# The symbols tell the lines apart without colour.
STYLES = dict(zip(TRANSFORMS, zip(PALETTE, "ost", strict=False), strict=True))


def value(row: Row, measure: str, track: int | None) -> float:
    """One track's measure, or with `track` None the mean. The Gini index belongs to neither."""
    return float(row[measure] if track is None else row["tracks"][track].get(measure, row[measure]))


def best_row(report: Report, measure: str, track: int | None) -> Row:
    best: Row = max(report["rows"], key=lambda row: value(row, measure, track))
    return best


def describe(row: Row, measure: str, track: int | None) -> str:
    kind = MEASURES[measure]
    figure = f"{kind.format(value(row, measure, track))} {kind.unit}".strip()
    return f"Best {kind.label}: {row['transform'].upper()} {row['window']}, {figure}"


def new_plot() -> pg.PlotItem:
    plot = pg.PlotItem(enableMenu=False)
    plot.setMouseEnabled(x=False, y=False)
    plot.hideButtons()
    plot.showGrid(x=True, y=True, alpha=0.25)
    for side in ("left", "bottom"):
        axis = plot.getAxis(side)
        axis.setPen(colours.LINE)
        axis.setTextPen(colours.DIM_TEXT)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=1)
    plot.getAxis("left").setWidth(58)
    plot.setLabel("bottom", "Window (samples at 44.1 kHz)", color=colours.DIM_TEXT)
    plot.addLegend(offset=(1, -1), labelTextColor=colours.TEXT, colCount=len(STYLES))
    plot.legend.anchor((0.5, 1), (0.5, 1))
    return plot


def draw(plot: pg.PlotItem, report: Report, measure: str, track: int | None = None) -> None:
    plot.clear()
    for name, (colour, symbol) in STYLES.items():
        rows = [row for row in report["rows"] if row["transform"] == name]
        plot.plot(
            [math.log2(row["window"]) for row in rows],
            [value(row, measure, track) for row in rows],
            name=name.upper(),
            pen=pg.mkPen(colour, width=2),
            symbol=symbol,
            symbolSize=7,
            symbolPen=None,
            symbolBrush=colour,
            antialias=True,
        )
    best = best_row(report, measure, track)
    place = [math.log2(best["window"])], [value(best, measure, track)]
    ring = pg.mkPen(colours.ACCENT, width=2)
    plot.addItem(pg.ScatterPlotItem(*place, size=17, pen=ring, brush=None, antialias=True))
    plot.setTitle(describe(best, measure, track), color=colours.ACCENT)
    plot.setLabel("left", MEASURES[measure].heading, color=colours.DIM_TEXT)
    _frame(plot, report, measure, track)


def _frame(plot: pg.PlotItem, report: Report, measure: str, track: int | None) -> None:
    """Leaves room under the lines for the legend."""
    windows = sorted({row["window"] for row in report["rows"]})
    ticks = [(math.log2(window), str(window)) for window in windows]
    plot.getAxis("bottom").setTicks([ticks[::2], ticks[1::2]])
    plot.setXRange(ticks[0][0] - 0.4, ticks[-1][0] + 0.8, padding=0)
    values = [value(row, measure, track) for row in report["rows"]]
    spread = max(max(values) - min(values), 5 * 10 ** -MEASURES[measure].decimals)
    plot.setYRange(min(values) - 0.2 * spread, max(values) + 0.1 * spread, padding=0)
