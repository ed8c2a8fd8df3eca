import numpy as np
import pytest

from dsp.work import Work


def test_filling_puts_each_block_in_its_rows_and_reports_to_the_end():
    progress = []
    filled = Work(progress.append).fill((10, 2), lambda block: np.arange(*block)[:, None], 4)
    assert filled.tolist() == [[row, row] for row in range(10)]
    assert progress == [1 / 3, 2 / 3, 1]


def test_steps_side_by_side_all_run_and_share_the_progress():
    progress, done = [], []
    Work(progress.append).side_by_side(lambda item, step: (done.append(item), step.report(1)), range(9))
    assert sorted(done) == list(range(9))
    assert progress[-1] == 1


@pytest.mark.parametrize("cause", ["a step", "the user"])
def test_steps_side_by_side_stop_together(cause):
    def fail(*_):
        raise OSError(cause)

    def endless(item, step):
        if item == 0 and cause == "a step":
            fail()
        while True:
            step.report(0.5)

    with pytest.raises(OSError, match=cause):
        (Work(fail) if cause == "the user" else Work()).side_by_side(endless, range(6))
