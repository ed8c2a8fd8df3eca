from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.errors import InputError
from dsp.solos.analysis import Segment, SoloAnalysis


def analysis_of(pairs, least=0):
    return SoloAnalysis(tuple(Segment(k, k + 1, *pair) for k, pair in enumerate(pairs)), (), least)


def solos(analysis, sensitivity):
    return [
        each.kind == "solo" for each in analysis.sections(sensitivity) for _ in range(each.start, each.end)
    ]


PAIRS = st.lists(st.tuples(st.floats(-5, 5), st.floats(0, 4)), min_size=1, max_size=7)


@given(PAIRS)
def test_the_decision_is_the_best_of_all(pairs):
    def worth(choice):
        changes = [False, *(one != other for one, other in pairwise(choice))]
        return sum(
            odds * solo - cost * change
            for (odds, cost), solo, change in zip(pairs, choice, changes, strict=True)
        )

    best = max(map(worth, product([False, True], repeat=len(pairs))))
    assert worth(solos(analysis_of(pairs), 0.5)) == pytest.approx(best, abs=1e-9)


@given(PAIRS, st.floats(0, 10))
def test_more_sensitivity_only_adds_solo(pairs, least):
    for fewer, more in pairwise(solos(analysis_of(pairs, least), step / 10) for step in range(11)):
        assert all(one <= other for one, other in zip(fewer, more, strict=True))


def test_faint_solos_count_only_in_a_song_that_has_a_clear_one():
    faint = [(2, 0), (-5, 0), (2, 0), (-5, 0)]
    assert not any(solos(analysis_of(faint, 3), 0.5))
    assert solos(analysis_of(faint, 3), 0.7) == [True, False, True, False]
    assert solos(analysis_of([*faint, (2, 0), (2, 0)], 3), 0.5) == [True, False, True, False, True, True]


def test_a_doubtful_solo_needs_sensitivity_and_says_so():
    analysis = analysis_of([(-8, 0.1), (-1, 0.1), (None, 0.1), (4, 0.1)])
    assert [each.kind for each in analysis.sections(0.5)] == ["ensemble", "silence", "solo"]
    _, doubtful, _, clear = analysis.sections(1)
    assert doubtful.kind == "solo"
    assert doubtful.confidence < 0.5 < 0.95 < clear.confidence


@pytest.mark.parametrize("sensitivity", [-0.1, 1.1, float("nan")])
def test_sensitivity_has_a_range(sensitivity):
    with pytest.raises(InputError, match="from 0 to 1"):
        analysis_of([(1, 1)]).sections(sensitivity)
