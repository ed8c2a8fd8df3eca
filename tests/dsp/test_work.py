import numpy as np

from dsp.work import Work


def test_filling_puts_each_block_in_its_rows_and_reports_to_the_end():
    progress = []
    filled = Work(progress.append).fill((10, 2), lambda block: np.arange(*block)[:, None], 4)
    assert filled.tolist() == [[row, row] for row in range(10)]
    assert progress == [1 / 3, 2 / 3, 1]
