import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage

from dsp.work import QUIET
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Request
from editor.ui import colours
from editor.ui.compare_panel import ComparePanel, save_plot

NAMES = ("<b>Drums</b>", "R&B")


@pytest.fixture(scope="module")
def report():
    noise = np.random.default_rng(0).standard_normal((8000, 1), np.float32)
    tone = 5 * np.sin(np.arange(8000, dtype=np.float32) / 3)[:, None]
    return OPERATIONS["compare"].run(Request((noise, tone), 8000, {"mask": "binary"}), QUIET).report


@pytest.fixture
def panel(qtbot, report):
    panel = ComparePanel()
    qtbot.addWidget(panel)
    panel.show_report(report, NAMES)
    panel.resize(panel.sizeHint())
    panel.show()
    return panel


def plotted(panel):
    return [float(y) for line in panel.plot.getPlotItem().listDataItems()[:3] for y in line.getData()[1]]


def test_the_table_marks_the_best_and_names_stay_text(panel, report):
    marked = [panel.table.item(row, 2).text().startswith("*") for row in range(panel.table.rowCount())]
    assert marked == [row["best"] for row in report["rows"]]
    assert panel.heading.textFormat() == Qt.TextFormat.PlainText
    assert NAMES[0] in panel.heading.text()


def test_the_plot_follows_the_chosen_measure_and_track(qtbot, panel, report):
    assert plotted(panel) == [row["sdr"] for row in report["rows"]]
    header = panel.table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(3) + 20, 8)
    qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
    qtbot.keyClick(panel.track, Qt.Key.Key_End)
    assert plotted(panel) == [row["tracks"][1]["sir"] for row in report["rows"]]


def test_an_svg_holds_the_names_as_text(qapp, report, tmp_path):
    save_plot(report, NAMES, tmp_path / "plot.svg")
    words = " ".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert all(each in words for each in (*NAMES, "Best WDO"))


def test_a_png_is_drawn_with_no_display(report, tmp_path):
    script = (
        "import json, pathlib, sys; from editor.ui.compare_panel import save_plot;"
        "save_plot(json.load(sys.stdin), ('a', 'b'), pathlib.Path(sys.argv[1]))"
    )
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    call = [sys.executable, "-c", script, tmp_path / "plot.png"]
    done = subprocess.run(call, input=json.dumps(report), env=environment, text=True, capture_output=True)
    assert (done.returncode, done.stderr) == (0, "")
    image = QImage(str(tmp_path / "plot.png"))
    assert colours.ACCENT in {image.pixelColor(x, y).name() for x in range(200, 600) for y in range(90, 140)}
