import itertools

import numpy as np
import pytest

from dsp.core.viterbi import switching, viterbi


@pytest.mark.parametrize(("jump_cost", "step_cost"), [(0.8, None), (1.5, 0.3), (np.arange(6) / 4, None)])
def test_no_path_is_better(noise, jump_cost, step_cost):
    def worth(path):
        moves = np.abs(np.diff(path))
        costs = np.broadcast_to(jump_cost, 6)[1:] * (moves > 0)
        return (
            scores[range(6), path].sum()
            - np.where((moves == 1) & bool(step_cost), step_cost or 0, costs).sum()
        )

    for scores in noise(3, 6, 4):
        best = max(itertools.product(range(4), repeat=6), key=worth)
        assert tuple(viterbi(scores, switching(jump_cost, step_cost))) == best


def test_steps_may_have_different_states():
    def free(step, totals):
        return np.full(len(scores[step]), totals.max()), np.full(len(scores[step]), totals.argmax())

    scores = [np.array([0, 1]), np.array([0, 0, 0, 1]), np.array([0]), np.array([0, 0, 1])]
    assert viterbi(scores, free).tolist() == [1, 3, 0, 2]


def test_no_steps_give_no_states():
    assert len(viterbi([], switching(1))) == 0
