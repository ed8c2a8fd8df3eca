"""The entry point: estimates of several loops in one song."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsp.align.template import Template
from dsp.core.network import shipped_network
from dsp.errors import InputError
from dsp.remove.cancel.cycle import TOUCHING_SECONDS, Cycle, looped, solo_span, stretches
from dsp.remove.cancel.refining import blocks_for, refine, with_margins
from dsp.remove.cancel.scales import LONG, SHORT
from dsp.remove.cancel.scene import Scene, best_peers
from dsp.remove.cancel.solos import merged
from dsp.remove.cancel.tails import ring_out, tail_span
from dsp.remove.cancel.waveform import PIECE_SECONDS, fit_waveforms
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, excerpt, remainder

# How far from a frame the song can bear on the estimate there: a block of each scale and a fitted piece.
INFLUENCE_SECONDS = 6.0 + PIECE_SECONDS
# A solo this far under the song's peaks is silence.
FAINTEST_SOLO = 1e-6
SAMPLED_FRAMES = 50_000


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
    if not -1 <= balance <= 1:
        raise InputError(f"The balance must lie between -1 and 1, not {balance:g}.")
    order = _contained_first(templates)
    queue = [templates[index] for index in order]
    drafted = any(_overlap(first, later) for n, first in enumerate(queue) for later in queue[n + 1 :])
    share = 0.3 if drafted else 0.0
    drafts = _drafts(song, rate, queue, span, work.part(0, share)) if drafted else []
    estimates: list[Audio] = []
    for number, template in enumerate(queue):
        step = work.part(share, 1).part(number / len(queue), (number + 1) / len(queue))
        rest = _without(song, estimates, step)
        wanted = _wanted(song, rate, queue[number + 1 :], span)
        mix = _without(rest, drafts[number:], step)
        estimates.append(_estimate(mix, rate, _heard_in(rest, template), wanted, balance, step))
    work.report(1)
    return [estimates[order.index(index)] for index in range(len(templates))]


def scene_of(
    song: Audio, rate: int, template: Template, wanted: Sequence[Span], work: Work, *, peers: int = 0
) -> Scene:
    """The loop's waveform fitted in the `wanted` spans, and in enough others to give each its `peers`."""
    solo = solo_span(template, rate)
    cycle = _cycle(template, solo, rate, work.part(0, 0))
    peak = float(np.abs(song[:: 1 + len(song) // SAMPLED_FRAMES]).max(initial=0))
    audible = cycle.gain > 0 and cycle.gain * peak < 1 / FAINTEST_SOLO
    places = stretches(template, solo, len(song), rate) if audible else []
    own = solo.start if template.in_song else None
    ranked = best_peers(song, cycle, places, own)[: peers + 1] if peers else []
    # A peer's ends are cross-faded with its neighbours' fits.
    needed = [*wanted, *(Span(peer.start - 1, peer.end + 1) for peer in ranked)]
    follows = template.in_song and any(
        abs(each.end - solo.start) < TOUCHING_SECONDS * rate for each in places
    )
    waveforms = fit_waveforms(song, rate, cycle, places, needed, work)
    return Scene(song, rate, cycle.gain, places, ranked, follows, waveforms)


def _estimate(
    song: Audio, rate: int, template: Template, wanted: Sequence[Span], balance: float, work: Work
) -> Audio:
    solo = solo_span(template, rate)
    tail = tail_span(stretches(template, solo, len(song), rate), solo.length, rate)
    wanted = [*wanted, tail] if tail else wanted
    last = sorted({block for span in wanted for block in blocks_for(LONG, rate, span)})
    first = sorted(
        {block for span in last for block in blocks_for(SHORT, rate, with_margins(LONG, rate, span))}
    )
    wanted = [with_margins(SHORT, rate, block) for block in first]
    scene = scene_of(song, rate, template, wanted, work.part(0, 0.3), peers=LONG.peers)
    prior = refine(scene, SHORT, shipped_network(SHORT.network), first, work.part(0.3, 0.6))
    network = shipped_network(LONG.network)
    estimate = refine(scene, LONG, network, last, work.part(0.6, 1), prior=prior, balance=balance)
    if tail:
        ring_out(scene, estimate, tail, solo.length)
    return estimate


def _cycle(template: Template, solo: Span, rate: int, work: Work) -> Cycle:
    loop = template.loop
    cycle = looped(excerpt(template.source, *solo), loop.length, rate)
    if not (loop.further_solos and cycle.gain):
        return cycle
    starts = [further.start + solo.start - round(loop.start) for further in loop.further_solos]
    others = [excerpt(template.source, start, start + solo.length) for start in starts]
    return looped(merged(cycle, others, loop.length, rate, work), loop.length, rate)


def _drafts(song: Audio, rate: int, queue: list[Template], span: Span | None, work: Work) -> list[Audio]:
    """The fitted waveforms of all loops but the first, so that each loop is judged without the later ones."""
    drafts: list[Audio] = []
    for number, template in enumerate(queue):
        step = work.part(number / len(queue), (number + 1) / len(queue))
        rest = _without(song, drafts, step)
        wanted = _wanted(song, rate, queue, span)
        drafts.append(scene_of(rest, rate, _heard_in(rest, template), wanted, step).waveforms.fitted)
    return drafts[1:]


def _contained_first(templates: Sequence[Template]) -> list[int]:
    """A loop that plays in another's solo goes first. Otherwise the louder does, which may hold the other."""

    def rank(index: int) -> tuple[int, float]:
        template = templates[index]
        solo = template.loop.span
        middle = (solo.start + solo.end) // 2
        others = (each for number, each in enumerate(templates) if number != index and template.in_song)
        guests = sum(any(o.start <= middle < o.end for o in each.occurrences) for each in others)
        sample = excerpt(template.source, *solo)[:: 1 + solo.length // SAMPLED_FRAMES]
        return guests, -float(np.square(sample, dtype=np.float64).sum()) / max(len(sample), 1)

    return sorted(range(len(templates)), key=rank)


def _overlap(first: Template, second: Template) -> bool:
    """Whether the two play together for more than the slack of their marks."""
    spans = sorted((o.start, o.end) for o in (*first.occurrences, *second.occurrences))
    slack = min(first.loop.length, second.loop.length) / 8
    return any(end - start > slack for (_, end), (start, _) in itertools.pairwise(spans))


def _wanted(song: Audio, rate: int, later: Sequence[Template], span: Span | None) -> list[Span]:
    """The span, and what the `later` loops need to have been cleared: its surroundings and their solos."""
    if span is None:
        return [Span(0, len(song))]
    solos = [solo for each in later if each.in_song for solo in (each.loop.span, *each.loop.further_solos)]
    reach = round(INFLUENCE_SECONDS * rate) * len(later)
    return [Span(max(start - reach, 0), min(end + reach, len(song))) for start, end in (span, *solos)]


def _without(song: Audio, parts: Sequence[Audio], work: Work) -> Audio:
    return remainder(song, parts, work.part(0, 0)) if parts else song


def _heard_in(rest: Audio, template: Template) -> Template:
    return replace(template, source=rest) if template.in_song else template
