import pytest

from dsp.values import LEADS, Curve, Section, Span
from tests.editor.ui.timeline.rig import BAR, FRAMES, pixels

SECTIONS = (Section(0, 4 * BAR, "ensemble"), Section(4 * BAR, 12 * BAR, "solo", 0.8))


@pytest.fixture
def lane(rig):
    assert not rig.timeline.section_lane.isVisible()
    rig.set(sections=SECTIONS)
    return rig.timeline.section_lane


def test_a_click_selects_and_a_double_click_loops(rig, lane, qtbot):
    rig.click(rig.at(lane, BAR))
    assert (rig.selection.section, rig.selection.span) == (0, None)
    with qtbot.waitSignal(rig.state.loop_play_requested):
        rig.double_click(rig.at(lane, 6 * BAR))
    assert (rig.selection.section, rig.selection.span) == (1, Span(4 * BAR, 12 * BAR))
    assert "80% sure" in rig.tooltip(rig.at(lane, 6 * BAR))
    assert [rig.right_click(rig.at(lane, bar * BAR)) for bar in (1, 14)] == ["section", None]


def test_a_boundary_moves_both_neighbours_in_one_step(rig, lane):
    rig.drag(rig.at(lane, 4 * BAR), rig.at(lane, 7 * BAR + 400))
    assert [(each.start, each.end) for each in rig.project.sections] == [(0, 7 * BAR), (7 * BAR, 12 * BAR)]
    assert rig.undo_steps() == 1


def test_renaming_scrolls_to_the_section(rig, lane):
    rig.timeline.zoom_to(Span(0, BAR))
    rig.timeline.rename_section(1)
    rig.type("Sax")
    assert rig.project.sections[1].name == "Sax"
    assert rig.view.shows(4 * BAR)


@pytest.mark.parametrize("values", [20, 20_000])
def test_a_curve_shows_on_request_with_its_peak_in_place(rig, values):
    spike = tuple(float(index == values // 4) for index in range(values))
    rig.set(curves=(Curve("Novelty", 0, FRAMES / values, spike), Curve("Empty", 0, 1, ())))
    assert not rig.timeline.curve_lane.isVisible()
    rig.timeline.set_curves_shown(True)
    rig.set()
    near_the_top = pixels(rig.timeline.curve_lane)[3:6].sum(axis=(0, 2))
    assert near_the_top[2:].argmax() + 2 == pytest.approx(rig.view.x_of(FRAMES / 4), abs=3)


def test_a_sung_solo_looks_and_reads_unlike_a_played_one(rig, lane):
    rig.set(sections=tuple(Section(k * 4 * BAR, (k + 1) * 4 * BAR, "solo", lead=LEADS[k]) for k in range(2)))
    sung, played = (pixels(lane)[4, round(rig.view.x_of(bar * BAR))] for bar in (3, 7))
    assert abs(sung - played).sum() > 100
    assert "Solo (voice)" in rig.tooltip(rig.at(lane, 2 * BAR))
    assert "Solo (instrument)" in rig.tooltip(rig.at(lane, 6 * BAR))
