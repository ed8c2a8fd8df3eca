"""Finding where a reference plays in a song.

It is brought to the song's `speed` and `channels`, and then searched for as a mark is. A short one is a loop,
whose period comes from the song. A long one is an instrumental, whose offset may change at each edit.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsp.align.candidates import Candidate, correlations, lags_and_strengths, strongest
from dsp.align.features import Analyser, extract_features
from dsp.align.lag import fit_lag
from dsp.align.marks import SHORTEST_SECONDS, is_silent
from dsp.align.period import MOST_VOTERS, Period, find_period, slack, votes
from dsp.align.reference.channels import fitted_routing, plain_routing, routed
from dsp.align.reference.speed import MOST_CHANGE, Alignment, aligned, at_speed
from dsp.align.search import Search
from dsp.align.template import Template
from dsp.errors import InputError
from dsp.values import Loop, Occurrence, Span
from dsp.work import QUIET, Audio, Work, blocks

# A reference that is longer, in seconds or against the song, is taken for an instrumental, which plays once.
LONGEST_LOOP_SECONDS, LONGEST_LOOP_SHARE = 45, 0.7
PROBE_SECONDS = 5  # Longer is more distinctive, and more often spans an edit.
MOST_PROBES = 20  # An edited stretch of an instrumental is found if one of these falls in it.
TAIL_SHARE = 0.03  # Of a loop file's energy, which may ring on past its period.
TRIMMED_SECONDS = 0.06  # A loop's file may be cut this much shorter than its period.
WEAKEST_PAIR = 0.02  # Of the strongest pair's vote.
# A reference is refused unless it matches this well for this long. Stricter refuses quiet true ones.
LEAST_MATCH = 0.4
SHORTEST_FIND_SECONDS, SHORTEST_FIND_CYCLES = 3, 0.7
LAGS_PER_PROBE, SHARED_LAGS = 64, 6  # More keep the true offset among more repeats, and cost time.


def template_from(song: Audio, rate: int, reference: Audio, *, work: Work = QUIET) -> Template:
    """`reference` has the song's rate and nearly its speed, but any channels, length, level and polarity.

    Raises `InputError` if it does not play in the song.
    """
    _check(song, rate, reference)
    routing = plain_routing(song, reference)
    source = routed(reference, routing, work.part(0, 0.02))
    search = Search.prepared(song, source, Span(0, len(source)), rate, work.part(0.02, 0.1))
    found = _alignment(search, work.part(0.1, 0.4))
    reference = at_speed(reference, found.speed, work.part(0.4, 0.4))
    places = [Occurrence(found.offset, *found.heard)]
    routing = fitted_routing(song, reference, routing * found.polarity, places, search.analyser)
    source = routed(reference, routing, work.part(0.4, 0.42))
    search = Search.prepared(song, source, Span(0, len(source)), rate, work.part(0.42, 0.5))
    repeats = len(source) <= min(LONGEST_LOOP_SECONDS * rate, LONGEST_LOOP_SHARE * len(song))
    loop = (_as_loop if repeats else _as_instrumental)(search, work.part(0.5, 0.97))
    _refuse_if_absent(loop, rate)
    places = [replace(each, position=each.position - loop.start) for each in loop.occurrences or ()]
    routing = fitted_routing(song, reference, routing, places, search.analyser)
    source = routed(reference, routing, work.part(0.97, 1))
    if repeats:
        source = _with_tail(song, source, loop, search.analyser)
    return Template(source, loop, in_song=False)


def _check(song: Audio, rate: int, reference: Audio) -> None:
    for name, audio in (("reference", reference), ("song", song)):
        if len(audio) < SHORTEST_SECONDS * rate:
            raise InputError(f"The {name} is too short: it must last at least {SHORTEST_SECONDS:g} s.")
        if is_silent(audio, Span(0, len(audio))):
            raise InputError(f"The {name} is silent.")


def _alignment(search: Search, work: Work) -> Alignment:
    song, source, analyser = search.song, search.source, search.analyser
    if len(source) < 1.5 * len(song):
        return aligned(song, search.features, source, analyser, work)
    # The song is a clip, which most of the reference is not in: look for it in the reference instead.
    whole = extract_features(source, Span(0, len(source)), analyser, work.part(0, 0.2))
    found = aligned(source, whole, song, analyser, work.part(0.2, 1))
    return found._replace(speed=1 / found.speed, offset=-found.offset * found.speed, probe=found.heard)


def _as_loop(search: Search, work: Work) -> Loop:
    """A loop's file may be padded with silence or ring on, so its period is at most about its length."""
    length, rate = len(search.source), search.analyser.rate
    energy = np.cumsum(np.square(search.analyser.mono(search.source, 0, length), dtype=np.float64))
    onset, end = np.searchsorted(energy, np.array([1e-6, 1 - TAIL_SHARE]) * energy[-1]).tolist()
    candidates = search.candidates(Span(0, length), work.part(0, 0.3))
    tolerance = min(slack(length, rate), TRIMMED_SECONDS * rate)
    gap = _commonest_gap(candidates, end - onset, length + tolerance, search.analyser.hop)
    guess, tolerance = (length, tolerance) if gap is None else (gap, search.analyser.size)
    period = find_period(candidates, guess, tolerance, search.features, search.analyser)
    start = max(0, min(onset, length - round(period.frames)))
    return search.follow(candidates, start, period, work.part(0.3, 1))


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


def _as_instrumental(search: Search, work: Work) -> Loop:
    """Pieces of the song are looked up in the reference, since an edit moves the offset part-way."""
    song, analyser = search.song, search.analyser
    whole = extract_features(search.source, Span(0, len(search.source)), analyser, work.part(0, 0.1))
    pieces = blocks(0, len(song), max(PROBE_SECONDS * analyser.rate, -(-len(song) // MOST_PROBES)))
    by_piece = []
    for index, (start, end) in enumerate(pieces):
        span = Span(start, min(end, start + PROBE_SECONDS * analyser.rate))
        probe = extract_features(song, span, analyser, QUIET)
        found = correlations(whole, probe, analyser, work.part(0.1, 0.6).nth(index, len(pieces)))
        best = strongest(found.peaks(analyser.rate), LAGS_PER_PROBE)
        by_piece.append([each._replace(lag=-each.lag) for each in best])
    period = Period(float(len(search.source)), True)
    return search.follow(_offsets(by_piece, analyser), 0, period, work.part(0.6, 1), looping=False)


def _offsets(by_piece: list[list[Candidate]], analyser: Analyser) -> list[Candidate]:
    """Each piece's best lag, and those that serve most pieces: in loops, one piece fits many places."""
    every = [each for some in by_piece for each in some]
    lags, strengths = lags_and_strengths(every)
    support = (np.abs(lags[:, None] - lags) <= analyser.hop) @ strengths**2
    popular = [every[index] for index in np.lexsort((-strengths, -support))]
    chosen: list[Candidate] = []
    favourites = [some[0] for some in by_piece if some]
    for most, some in ((SHARED_LAGS, popular), (SHARED_LAGS + MOST_PROBES, favourites)):
        for each in some:
            reach = 2 if each.sharp and some is favourites else analyser.hop
            if len(chosen) < most and all(abs(each.lag - other.lag) > reach for other in chosen):
                chosen.append(each)
    return chosen


def _refuse_if_absent(loop: Loop, rate: int) -> None:
    found = sum(each.end - each.start for each in loop.occurrences or () if each.match >= LEAST_MATCH)
    if found < min(SHORTEST_FIND_SECONDS * rate, SHORTEST_FIND_CYCLES * loop.length):
        raise InputError(
            "The reference was not found in the song. It must be the same recording, "
            f"at most {MOST_CHANGE:.0%} faster or slower, and not time-stretched."
        )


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
