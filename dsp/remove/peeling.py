"""Several loops at once. As in the paper's Figure 1, one loop's solo may hold another loop as well."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsp.align.locate import locate
from dsp.align.template import Template
from dsp.remove.granular import subtract_loop
from dsp.remove.granular_settings import PAPER, Granular
from dsp.values import Loop, Span
from dsp.work import Audio, Work, remainder

HELD = 0.4  # A solo holds another loop whose match, averaged over the solo, is above this.
LEAST_NEW = 0.02  # Of a solo's energy, without the loops that it holds. Less is only their leftovers.
MARGIN_SECONDS = 2  # More than the longest grain and its shadow reach.


def inner_first(templates: Sequence[Template]) -> list[int]:
    """The templates' indices, with each loop before those whose solos hold it."""
    table = np.array([[_held(inner, outer) for inner in templates] for outer in templates])
    return [
        int(index) for index in np.argsort(((table > HELD) & (table > table.T)).sum(axis=1), kind="stable")
    ]


def relocated(
    song: Audio, rate: int, templates: Sequence[Template], marks: Sequence[Loop], work: Work
) -> list[Template]:
    """Each rough mark that holds other loops is searched again without them: only what is new counts."""
    found, order = list(templates), inner_first(templates)
    for turn, index in enumerate(order):
        inner = [found[each] for each in order[:turn] if _held(found[each], found[index]) > HELD]
        if inner and index < len(marks) and marks[index].occurrences is None:
            step = work.part(turn / len(order), (turn + 1) / len(order))
            parts = peeled(song, rate, inner, PAPER, advanced=False, span=None, work=step.part(0, 0.4))
            rest, loop = remainder(song, parts, step.part(0.4, 0.45)), found[index].loop
            solo = slice(*loop.span)
            if _energy(rest[solo]) > LEAST_NEW * _energy(song[solo]):
                mark = replace(marks[index], start=loop.start, length=loop.length)
                found[index] = Template(song, locate(rest, rate, mark, work=step.part(0.45, 1)))
    return found


def peeled(
    song: Audio,
    rate: int,
    templates: Sequence[Template],
    settings: Granular,
    *,
    advanced: bool,
    span: Span | None,
    work: Work,
) -> list[Audio]:
    """The paper's subtraction of one loop after another. The parts are in the order of `templates`."""
    order, rest = inner_first(templates), song
    parts: dict[int, Audio] = {}
    for turn, index in enumerate(order):
        step = work.part(turn / len(order), (turn + 1) / len(order))
        if turn:
            rest = remainder(rest, [parts[order[turn - 1]]], step.part(0, 0))
        # Each later loop needs this one gone from its solo, and from the grains around the span.
        later = [templates[each] for each in order[turn + 1 :]]
        margin = MARGIN_SECONDS * rate * len(later)
        # The grain size is picked from all over the song, so then no part of it can be skipped.
        whole = span is None or (later and settings.window is None)
        wanted = [span or Span(0, 0), *(each.loop.span for each in later if each.in_song)]
        spans = None if whole else [Span(each.start - margin, each.end + margin) for each in wanted]
        alone = replace(templates[index], source=rest) if templates[index].in_song else templates[index]
        parts[index] = subtract_loop(rest, rate, alone, settings, advanced=advanced, spans=spans, work=step)
    return [parts[index] for index in range(len(templates))]


def _held(inner: Template, outer: Template) -> float:
    if inner is outer or not outer.in_song:
        return 0.0
    start, end = outer.loop.span
    overlaps = (
        max(0, min(end, each.end) - max(start, each.start)) * each.match for each in inner.occurrences
    )
    return sum(overlaps) / (end - start)


def _energy(audio: Audio) -> float:
    return float(np.square(audio[:: 1 + len(audio) // 200_000], dtype=np.float64).sum())
