import numpy as np

from dsp.core.arrays import rows_at, running_sum, runs_of, thinned


def test_running_sums_begin_with_zero():
    assert running_sum(np.array([[1, 2, 3]], np.float32)).tolist() == [[0, 1, 3, 6]]


def test_runs_may_touch_the_ends():
    assert runs_of(np.array([1, 0, 0, 1, 1], bool)) == [(0, 1), (3, 5)]


def test_thinning_spans_the_whole():
    assert thinned(np.arange(10), 4).tolist() == [0, 3, 6, 9]


def test_rows_are_interpolated_inside_and_held_outside():
    rows = np.array([[0, 10], [2, 30]], np.float32)
    assert rows_at(rows, np.array([-1, 0.25, 5])).tolist() == [[0, 10], [0.5, 15], [2, 30]]
