"""Choosing the method for solos, and correcting who leads one."""

from dataclasses import replace

from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from dsp.solos import paper
from dsp.values import Section
from editor.ui.inspector.details import Details
from tests.editor.ui.window.quick import FRAMES, RATE
from tests.editor.ui.window.user import LEFT, PLAIN


def test_the_paper_method_is_chosen_in_the_inspector(quick, monkeypatch):
    monkeypatch.setattr(paper, "threshold", lambda errors: 99)  # so that only this method finds a solo
    quick.run("solos")
    assert [each.kind for each in quick.project.sections] == ["ensemble"]
    assert "a voice is told from an instrument less surely" in quick.notices
    quick.choose(quick.panel.forms["solos"].controls["method"], "Paper")
    quick.click(quick.panel.apply)
    quick.wait()
    assert all(each.kind == "solo" and each.lead for each in quick.project.sections)


def test_the_lead_is_corrected_from_the_lane_or_the_inspector_and_exported(quick, tmp_path):
    found = (Section(0, FRAMES, "solo", 0.7, lead="voice"),)
    quick.state.amend(lambda project: replace(project, sections=found))
    lane, box = quick.timeline.section_lane, quick.window.findChild(Details).kind
    point = QPoint(lane.x_of(8 * RATE), 10)
    QTest.mouseClick(lane, LEFT, PLAIN, point)
    quick.until(lambda: box.currentText() == "Solo (voice)")
    quick.pick_from_menu(lane, point, "Mark as solo (instrument)")
    assert quick.project.sections == (Section(0, FRAMES, "solo", lead="instrument"),)
    with quick.answering(tmp_path / "labels"):
        quick.menu("export_labels")
    assert (tmp_path / "labels.txt").read_text() == "0.000000\t16.000000\tSolo (instrument)\n"
    quick.choose(box, "Ensemble")
    assert quick.project.sections == (Section(0, FRAMES, "ensemble"),)
    quick.choose(box, "Solo (voice)")
    assert quick.project.sections[0].lead == "voice"
