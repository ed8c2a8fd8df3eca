import numpy as np
import pytest

from dsp.remove.removal import remove_loops
from dsp.rhythm.containment import likely_marks
from dsp.rhythm.suggesting import find_loops
from dsp.synth.demo import demo_song
from dsp.values import Grid
from dsp.work import QUIET, Work

RATE = 16000


@pytest.fixture(scope="module")
def demo():
    return demo_song(RATE)


@pytest.fixture(scope="module")
def found(demo):
    return find_loops(demo.mix, RATE)


def test_suggestions_are_whole_bars_and_include_their_solo(demo, found):
    bar = demo.grid.bar_frames(RATE)
    assert len(found.suggestions) > 1
    for each in found.suggestions:
        assert each.loop.length == pytest.approx(each.bars * bar, abs=2)
        assert each.loop.start / bar == pytest.approx(round(each.loop.start / bar), abs=0.01)
        assert any(one.position == pytest.approx(each.loop.start) for one in each.loop.occurrences)
        assert all(0 <= one.start < one.end <= demo.frames for one in each.loop.occurrences)


def test_removing_the_first_suggestion_takes_out_its_parts(demo, found):
    loop = found.suggestions[0].loop
    parts = demo.playing_in(type(loop.span)(loop.span.start + 500, loop.span.end - 500))
    assert all(part.role != "lead" for part in parts)
    truth = demo.sum_of(parts)
    error = remove_loops(demo.mix, RATE, [loop]).loops[0].audio - truth
    assert np.sum(error**2) < 0.1 * np.sum(truth**2)


def test_a_given_grid_is_kept_and_counts_the_bars(demo):
    grid, progress = Grid(2 * demo.grid.bpm, -40 * demo.grid.bar_frames(RATE)), []
    found = find_loops(demo.mix, RATE, grid=grid, work=Work(progress.append))
    first = found.suggestions[0]
    assert found.grid == grid
    assert first.loop.length == pytest.approx(first.bars * grid.bar_frames(RATE), abs=2)
    assert np.diff(progress).min() > -1e-9
    assert progress[-1] == 1


@pytest.mark.parametrize("grid", [Grid(20, 0, 16), Grid(999, 0, 1), Grid(120)])
@pytest.mark.parametrize("frames", [1, 5 * RATE])
def test_a_given_grid_finds_nothing_in_silence(grid, frames):
    assert find_loops(np.zeros((frames, 2), np.float32), RATE, grid=grid).suggestions == ()


def layered(layout):
    rng = np.random.default_rng(0)
    layers = {letter: rng.random(600) ** 8 for letter in sorted(set("".join(layout)))}
    return np.sqrt([sum(layers[letter] ** 2 for letter in bar) for bar in layout]).astype(np.float32)


def test_the_bare_bars_win_wherever_they_lie():
    layout = ["AXY", "BXZ", "AYZ", "BXY", "A", "B", "AX", "BY", "AZ", "BZ"]
    assert next(likely_marks(layered(layout), QUIET))[:2] == (4, 2)


def test_identical_bars_are_one_cycle():
    assert next(likely_marks(layered(["A"] * 4 + ["AX", "AY", "AZ", "AW"] * 2), QUIET)).bars == 1


def test_bars_that_never_come_again_are_no_loop():
    assert list(likely_marks(layered("ABCDEFGH"), QUIET)) == []
