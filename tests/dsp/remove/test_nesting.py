import numpy as np

from dsp.align.template import Template
from dsp.remove.nesting import inner_first
from dsp.values import Loop, Occurrence

SONG = np.repeat(np.float32([1, 3, 2]), 100)[:, None]


def template(*starts, match=1.0):
    return Template(SONG, Loop(starts[0], 100, tuple(Occurrence(at, at, at + 100, match) for at in starts)))


def test_a_loop_goes_before_those_whose_marks_hold_it():
    assert inner_first([template(100), template(200, 100), template(0, 100, 200)]) == [2, 1, 0]


def test_the_louder_goes_first_where_neither_holds_the_other():
    assert inner_first([template(0, 100, match=0.2), template(100)]) == [1, 0]
