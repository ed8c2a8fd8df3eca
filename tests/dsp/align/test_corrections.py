from dataclasses import replace

import numpy as np
import pytest

from dsp.align.locate import locate
from dsp.values import Occurrence
from tests.dsp.effects import dispersed
from tests.dsp.laid_out import FRAMES, LENGTH, PERIOD, RATE, cycle, lead, mark, track


@pytest.fixture(scope="module")
def located():
    free = track([6], dispersed(cycle(), RATE, np.random.default_rng(1)))
    song = track([0, 1, 2, 4.3]) + free + lead()
    return song, locate(song, RATE, mark())


def refine_occurrence(song, rate, loop, occurrence):
    return locate(song, rate, replace(loop, occurrences=(occurrence,))).occurrences[0]


def placed(position):
    return Occurrence(float(round(position)), round(position), round(position) + LENGTH)


@pytest.mark.parametrize("seconds", [-0.04, -0.004, 0, 0.011])
@pytest.mark.parametrize(("turn", "frames", "match"), [(4.3, 0.05, 0.85), (6, 0.002 * RATE, 0.45)])
def test_a_hand_placed_occurrence_is_aligned_and_rated(located, seconds, turn, frames, match):
    song, loop = located
    true = loop.start + turn * PERIOD
    found = refine_occurrence(song, RATE, loop, placed(true + seconds * RATE))
    assert found.position == pytest.approx(true, abs=frames)
    assert (found.start, found.end - found.start) == (round(found.position), LENGTH)
    assert match < found.match <= 1


@pytest.mark.parametrize("turn", [7, 9])
def test_one_placed_where_the_loop_does_not_play_matches_poorly(located, turn):
    song, loop = located
    found = refine_occurrence(song, RATE, loop, placed(loop.start + turn * PERIOD))
    assert found.match < 0.3
    assert 0 <= found.start <= found.end <= FRAMES


def test_edited_occurrences_are_respected(located):
    song, loop = located
    solo, first, second, *_ = loop.occurrences
    off = replace(first, position=first.position + 99, enabled=False)
    again = locate(song, RATE, replace(loop, occurrences=(placed(second.position + 80), off, solo)))
    assert again.occurrences[1:] == (off, solo)
    assert again.occurrences[0].position == pytest.approx(second.position, abs=0.05)


def test_locating_again_moves_nothing(located):
    song, loop = located
    again = locate(song, RATE, loop)
    assert len(loop.occurrences) == 5
    for before, after in zip(loop.occurrences, again.occurrences, strict=True):
        assert after == replace(before, match=pytest.approx(before.match, abs=0.1))
