import pytest

from dsp.values import UNRATED, Loop, Occurrence, Span
from editor.project.model import NamedLoop
from editor.ui.timeline.loop_lane import LOOP_HEIGHT
from tests.editor.ui.timeline.rig import BAR, CTRL, moved, pixels


def occurrence(bar, match=1.0):
    return Occurrence(bar * BAR + 0.25, bar * BAR, (bar + 2) * BAR, match)


@pytest.fixture
def lane(rig):
    drums = Loop(2 * BAR, 2 * BAR, (occurrence(2), occurrence(4, 0.62), occurrence(6)))
    suggested = NamedLoop("<i>Drums", "Loop", drums, suggested=True, id="a")
    rig.set(loops=(suggested, NamedLoop("Keys", "Song", Loop(8 * BAR, BAR), id="b")))
    return rig.timeline.loop_lane


def occurrences(rig):
    return rig.project.loops[0].loop.occurrences


def test_a_click_selects_the_loop_its_track_and_its_span(rig, lane):
    rig.click(rig.at(lane, 3 * BAR))
    chosen = rig.selection
    assert (chosen.loop_ids, chosen.track_ids, chosen.span) == (("a",), ("Loop",), Span(2 * BAR, 4 * BAR))
    rig.click(rig.at(lane, 8.5 * BAR, 30), CTRL)
    assert rig.selection.loop_ids == ("a", "b")
    rig.click(rig.at(lane, 8.5 * BAR, 30), CTRL)
    assert rig.selection == chosen
    rig.drag(rig.body(10 * BAR), rig.body(12 * BAR))
    assert rig.selection.loop_ids == ()


def test_dragging_an_edge_takes_up_the_suggestion_in_one_step(rig, lane):
    rig.drag(rig.at(lane, 4 * BAR), rig.at(lane, 6 * BAR + 500))
    assert rig.project.loops[0].loop.span == rig.selection.span == Span(2 * BAR, 6 * BAR)
    assert not rig.project.loops[0].suggested
    assert rig.undo_steps() == 1
    assert len(occurrences(rig)) == 3


def test_an_occurrence_is_selected_and_tells_its_match(rig, lane):
    assert rig.right_click(rig.at(lane, 5 * BAR)) == "occurrence"
    assert (rig.selection.occurrence, rig.selection.span) == (1, Span(4 * BAR, 6 * BAR))
    assert rig.tooltip(rig.at(lane, 5 * BAR)).startswith("<i>Drums: 62% match")
    assert rig.right_click(rig.at(lane, 3 * BAR)) == "loop"
    assert rig.selection.occurrence is None


def test_a_better_match_fills_more_of_its_block(rig, lane):
    picture = pixels(lane).sum(axis=2)[:LOOP_HEIGHT]
    poorer, better = (picture[:, lane.x_of(bar * BAR) + 8].sum() for bar in (4, 6))
    assert better > poorer


def test_a_double_click_switches_an_occurrence(rig, lane):
    rig.double_click(rig.at(lane, 5 * BAR))
    assert [each.enabled for each in occurrences(rig)] == [True, False, True]


def test_a_moved_occurrence_keeps_its_place_between_samples(rig, lane):
    rig.drag(rig.at(lane, 7 * BAR), rig.at(lane, 12 * BAR + 700))
    assert occurrences(rig)[2] == occurrence(11)
    assert rig.undo_steps() == 1


def test_a_double_click_in_a_gap_adds_an_occurrence_in_step(rig, lane):
    rig.double_click(rig.at(lane, 13.4 * BAR))
    assert occurrences(rig)[3] == occurrence(12, UNRATED)
    assert rig.selection.occurrence == 3


def test_the_solo_plays_on_a_double_click_and_drags_out(rig, lane, qtbot):
    solo, asked = rig.at(lane, 3 * BAR), []
    with qtbot.waitSignal(rig.state.loop_play_requested):
        rig.double_click(solo)
    rig.timeline.drag_out_requested.connect(lambda *what: asked.append(what))
    rig.drag(solo, moved(solo, 30, 4))
    assert asked == []
    rig.drag(solo, moved(solo, 30, 200))
    assert asked == [("loop", "a")]


def test_many_loops_scroll_and_renaming_brings_one_into_view(rig):
    rig.set(loops=tuple(NamedLoop(f"L{n}", "Song", Loop(0, BAR), id=str(n)) for n in range(12)))
    assert rig.timeline.loop_lane.height() < 6 * LOOP_HEIGHT
    rig.timeline.rename_loop("11")
    assert rig.timeline.loop_names.rect().contains(rig.timeline.focusWidget().geometry())
    rig.type("Hook")
    assert rig.project.loops[11].name == "Hook"
