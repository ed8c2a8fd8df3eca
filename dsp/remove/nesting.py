"""The order in which loops are removed. As in the paper's Figure 1, a mark may hold another loop."""

from collections.abc import Sequence

import numpy as np

from dsp.align.template import Template
from dsp.core.arrays import thinned
from dsp.core.power import energy_of
from dsp.work import excerpt

# A mark holds another loop whose match, averaged over the mark, is above this. Lower also counts look-alikes.
HELD = 0.4


def inner_first(templates: Sequence[Template]) -> list[int]:
    """The templates' indices, with each loop before those whose marks hold it.

    Among equals the louder goes first, since it may hold the other.
    """
    table = np.array([[match_in_mark(inner, outer) for inner in templates] for outer in templates])
    held = ((table > HELD) & (table > table.T)).sum(axis=-1)
    return sorted(range(len(templates)), key=lambda index: (held[index], -_mean_power(templates[index])))


def match_in_mark(inner: Template, outer: Template) -> float:
    """The match of `inner`, averaged over the mark of `outer`."""
    if inner is outer or not outer.in_song:
        return 0.0
    start, end = outer.loop.span
    overlaps = (
        max(0, min(end, each.end) - max(start, each.start)) * each.match for each in inner.occurrences
    )
    return sum(overlaps) / (end - start)


def _mean_power(template: Template) -> float:
    frames = thinned(excerpt(template.source, *template.loop.span), 50_000)
    return energy_of(frames) / max(len(frames), 1)
