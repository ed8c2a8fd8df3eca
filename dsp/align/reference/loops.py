"""A reference that holds one cycle of a loop.

It is brought to the song's `speed` and `channels`, searched for as a mark is, and given the song's EQ.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsp.align.candidates import Candidate, lags_and_strengths, strongest
from dsp.align.features import Analyser
from dsp.align.lag import fit_lag
from dsp.align.period import MOST_VOTERS, find_period, slack, votes
from dsp.align.reference.channels import fitted_routing, plain_routing, routed
from dsp.align.reference.equalising import filtered, fitted_filter
from dsp.align.reference.matched import Matched
from dsp.align.reference.speed import aligned, at_speed
from dsp.align.search import Search
from dsp.align.template import Placed, Template
from dsp.core.power import energy_of
from dsp.values import Loop, Occurrence, Span, best_matching
from dsp.work import Audio, Work

TAIL_SHARE = 0.03  # Of a loop file's energy, which may ring on past its period.
TRIMMED_SECONDS = 0.06  # A loop's file may be cut this much shorter than its period.
WEAKEST_PAIR = 0.02  # Of the strongest pair's vote.
# Any loop fits under a song if it is turned down far enough. So with less than this share of the song's
# energy (-12 dB), the waveform must confirm it in one of its best few places.
FAINT_SHARE, BEST_PLACES = 0.06, 8


def matched_loop(song: Audio, rate: int, reference: Audio, work: Work) -> Matched:
    routing = plain_routing(song, reference)
    source = routed(reference, routing, work.part(0, 0.02))
    search = Search.prepared(song, source, Span(0, len(source)), rate, work.part(0.02, 0.1))
    found = aligned(song, search.features, source, search.analyser, work.part(0.1, 0.4))
    reference = at_speed(reference, found.speed, work.part(0.4, 0.4))
    places = [Occurrence(found.offset, *found.heard)]
    routing = fitted_routing(song, reference, routing * found.polarity, places, search.analyser)
    source = routed(reference, routing, work.part(0.4, 0.42))
    search = Search.prepared(song, source, Span(0, len(source)), rate, work.part(0.42, 0.5))
    loop = _located(search, work.part(0.5, 0.97))
    if loop.occurrences:
        places = [replace(each, position=each.position - loop.start) for each in loop.occurrences]
        response = fitted_filter(song, reference, routing, places, search.analyser, work.part(0.97, 0.97))
        source = filtered(reference, response, work.part(0.97, 1))
        source = _with_tail(song, source, loop, search.analyser)
        if _fits_by_chance(song, Template(source, loop, in_song=False), search.analyser):
            loop = replace(loop, occurrences=())
    positions = tuple(each.position for each in loop.occurrences or ())
    return Matched(Template(source, loop, in_song=False), found.speed, loop.length, positions)


def _located(search: Search, work: Work) -> Loop:
    """A loop's file may be padded with silence or ring on, so its period is at most about its length."""
    length, rate = len(search.source), search.analyser.rate
    energy = np.cumsum(np.square(search.analyser.mono(search.source, 0, length), dtype=np.float64))
    onset, end = np.searchsorted(energy, np.array([1e-6, 1 - TAIL_SHARE]) * energy[-1]).tolist()
    whole = Span(0, length)
    candidates = search.candidates(whole, search.correlations(whole, work.part(0, 0.3)))
    tolerance = min(slack(length, rate), TRIMMED_SECONDS * rate)
    gap = _commonest_gap(candidates, end - onset, length + tolerance, search.analyser.hop)
    guess, tolerance = (length, tolerance) if gap is None else (gap, search.analyser.size)
    period = find_period(candidates, guess, tolerance, search.features, search.analyser)
    start = max(0, min(onset, length - round(period.frames)))
    return search.follow(candidates, start, period, work.part(0.3, 1))


def _fits_by_chance(song: Audio, template: Template, analyser: Analyser) -> bool:
    best = best_matching(template.occurrences, BEST_PLACES)
    places = {Span(each.start, each.end): each.position - template.loop.start for each in best}
    placed = Placed(template)
    own = sum(energy_of(placed.audio(span)) for span in places)
    if own > FAINT_SHARE * sum(energy_of(song[slice(*span)]) for span in places):
        return False
    fits = (fit_lag(song, template.source, lag, span, analyser) for span, lag in places.items())
    return not any(each.reliable or each.drifting for each in fits)


def _commonest_gap(candidates: list[Candidate], shortest: float, longest: float, reach: int) -> float | None:
    """The gap that separates strong candidates most often, give or take `reach`."""
    lags, strengths = lags_and_strengths(strongest(candidates, MOST_VOTERS))
    gaps, weights = lags[:, None] - lags, np.outer(strengths, strengths) ** 2
    # A loop resembles itself a beat later, but a weak peak of that kind is no period.
    possible = (gaps >= shortest) & (gaps <= longest) & (weights > WEAKEST_PAIR * weights.max(initial=0))
    if not possible.any():
        return None
    order = np.argsort(gaps[possible])
    support, _, _ = votes(gaps[possible][order], weights[possible][order], reach)
    return float(gaps[possible][order][support.argmax()])


def _with_tail(song: Audio, source: Audio, loop: Loop, analyser: Analyser) -> Audio:
    """What rings on past the period sounds under the start of the next cycle, unless the song cuts it off."""
    start, end = loop.span
    tail = source[end : 2 * end - start]
    followers = [each for before, each in pairwise(loop.occurrences or ()) if before.end == each.start]
    if len(tail) < analyser.size or not followers:
        return source
    folded = source.copy()
    folded[start : start + len(tail)] += tail

    def coherence(version: Audio) -> float:
        heads = [(each.position - start, Span(each.start, each.start + len(tail))) for each in followers[:8]]
        return sum(fit_lag(song, version, lag, head, analyser).coherence for lag, head in heads)

    return max(source, folded, key=coherence)
