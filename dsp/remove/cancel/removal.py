"""For each loop in turn: fit its waveform, refine that in short and in long grains, add its tail."""

import itertools
from collections.abc import Sequence

import numpy as np

from dsp.align.template import Template
from dsp.core.arrays import thinned
from dsp.core.network import shipped_network
from dsp.remove.cancel.cycle import TOUCHING_SECONDS, Cycle, looped, mark_span, stretches
from dsp.remove.cancel.fitted_loop import FittedLoop, best_peers
from dsp.remove.cancel.merging import merged
from dsp.remove.cancel.refining import blocks_for, refine, with_margins
from dsp.remove.cancel.scales import LONG, SHORT
from dsp.remove.cancel.tails import ring_out, tail_span
from dsp.remove.cancel.waveform import PIECE_SECONDS, fit_waveforms
from dsp.remove.nesting import inner_first
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, excerpt, remainder

# How far from a frame the song can bear on the estimate there: a block of each scale and a fitted piece.
INFLUENCE_SECONDS = 6.0 + PIECE_SECONDS
# A mark this far under the song's peaks is silence.
FAINTEST_MARK = 1e-6
SAMPLED_FRAMES = 50_000
# The long pass learned from up to `LONG.peers` other occurrences. It does as well with the barest one alone.
PEERS = 1


def cancel_loops(
    song: Audio,
    rate: int,
    templates: Sequence[Template],
    *,
    balance: float = 0.0,
    span: Span | None = None,
    work: Work = QUIET,
) -> list[Audio]:
    """One song-long estimate for each template, which is zero away from its enabled occurrences.

    Only a reverb tail may follow one, for half a second. What two loops share goes to one of them only.
    `balance` runs from -1, which keeps the rest intact, to 1, which leaves least of the loop.
    With a `span`, the estimates are valid only there.
    """
    order = inner_first(templates)
    queue = [templates[index] for index in order]
    drafted = any(_overlap(first, later) for n, first in enumerate(queue) for later in queue[n + 1 :])
    share = 0.3 if drafted else 0.0
    drafts = _drafts(song, rate, queue, span, work.part(0, share)) if drafted else []
    estimates: list[Audio] = []
    for number, template in enumerate(queue):
        step = work.part(share, 1).nth(number, len(queue))
        rest = _without(song, estimates, step)
        wanted = _wanted(song, rate, queue[number + 1 :], span)
        mix = _without(rest, drafts[number:], step)
        estimates.append(_estimate(mix, rate, template.within(rest), wanted, balance, step))
    work.report(1)
    return [estimates[order.index(index)] for index in range(len(templates))]


def fit_loop(
    song: Audio, rate: int, template: Template, wanted: Sequence[Span], work: Work, *, peers: int = 0
) -> FittedLoop:
    """The loop's waveform fitted in the `wanted` spans, and in enough others to give each its `peers`."""
    mark = mark_span(template, rate)
    cycle = _cycle(template, mark, rate, work.part(0, 0))
    peak = float(np.abs(thinned(song, SAMPLED_FRAMES)).max(initial=0))
    audible = cycle.gain > 0 and cycle.gain * peak < 1 / FAINTEST_MARK
    places = stretches(template, mark, len(song), rate) if audible else []
    own = mark.start if template.in_song else None
    ranked = best_peers(song, cycle, places, own)[: peers + 1] if peers else []
    # A peer's ends are cross-faded with its neighbours' fits.
    needed = [*wanted, *(Span(peer.start - 1, peer.end + 1) for peer in ranked)]
    follows = own is not None and any(abs(each.end - own) < TOUCHING_SECONDS * rate for each in places)
    waveforms = fit_waveforms(song, rate, cycle, places, needed, work)
    return FittedLoop(song, rate, cycle.gain, places, ranked, follows, waveforms)


def _estimate(
    song: Audio, rate: int, template: Template, wanted: Sequence[Span], balance: float, work: Work
) -> Audio:
    mark = mark_span(template, rate)
    tail = tail_span(stretches(template, mark, len(song), rate), mark.length, rate)
    wanted = [*wanted, tail] if tail else wanted
    last = sorted({block for span in wanted for block in blocks_for(LONG, rate, span)})
    around = [with_margins(LONG, rate, block) for block in last]
    first = sorted({block for span in around for block in blocks_for(SHORT, rate, span)})
    wanted = [with_margins(SHORT, rate, block) for block in first]
    fit = fit_loop(song, rate, template, wanted, work.part(0, 0.3), peers=PEERS)
    prior = refine(fit, SHORT, shipped_network(SHORT.network), first, work.part(0.3, 0.6))
    network = shipped_network(LONG.network)
    estimate = refine(fit, LONG, network, last, work.part(0.6, 1), prior=prior, balance=balance)
    if tail:
        ring_out(fit, estimate, tail, mark.length)
    return estimate


def _cycle(template: Template, mark: Span, rate: int, work: Work) -> Cycle:
    loop = template.loop
    cycle = looped(excerpt(template.source, *mark), loop.length, rate)
    if not (loop.further_solos and cycle.gain):
        return cycle
    starts = [further.start + mark.start - round(loop.start) for further in loop.further_solos]
    others = [excerpt(template.source, start, start + mark.length) for start in starts]
    return looped(merged(cycle, others, loop.length, rate, work), loop.length, rate)


def _drafts(song: Audio, rate: int, queue: list[Template], span: Span | None, work: Work) -> list[Audio]:
    """The fitted waveforms of all loops but the first, so that each is refined without the later ones."""
    drafts: list[Audio] = []
    for number, template in enumerate(queue):
        step = work.nth(number, len(queue))
        rest = _without(song, drafts, step)
        wanted = _wanted(song, rate, queue, span)
        drafts.append(fit_loop(rest, rate, template.within(rest), wanted, step).waveforms.fitted)
    return drafts[1:]


def _overlap(first: Template, second: Template) -> bool:
    """Whether the two play together for more than the slack of their marks."""
    spans = sorted((o.start, o.end) for o in (*first.occurrences, *second.occurrences))
    slack = min(first.loop.length, second.loop.length) / 8
    return any(end - start > slack for (_, end), (start, _) in itertools.pairwise(spans))


def _wanted(song: Audio, rate: int, later: Sequence[Template], span: Span | None) -> list[Span]:
    """The span, and what the `later` loops need to have been cleared: its surroundings and their marks."""
    if span is None:
        return [Span(0, len(song))]
    marks = [mark for each in later if each.in_song for mark in (each.loop.span, *each.loop.further_solos)]
    reach = round(INFLUENCE_SECONDS * rate) * len(later)
    return [Span(max(start - reach, 0), min(end + reach, len(song))) for start, end in (span, *marks)]


def _without(song: Audio, parts: Sequence[Audio], work: Work) -> Audio:
    return remainder(song, parts, work.part(0, 0)) if parts else song
