import pytest

from dsp.values import Grid
from editor.project.document import Document
from editor.project.model import Project
from tests.editor.ui.timeline.rig import RATE, Rig, tone


@pytest.fixture
def empty(qtbot, tmp_path):
    document = Document.new(tmp_path, Project(rate=RATE))
    rig = Rig(document)
    qtbot.addWidget(rig.timeline)
    qtbot.waitExposed(rig.timeline)
    yield rig
    document.close()


@pytest.fixture
def rig(empty):
    """Three tracks of 16 bars at 120 BPM, snapping to beats."""
    for name in ("Song", "Loop", "Residual"):
        empty.add(name, tone())
    empty.set(grid=Grid(120))
    return empty
