"""Marks in which the loop does not play alone: what they hold that comes again nowhere is no part of it.

A singer covers other bins in each occurrence, so a mean that favours the quietest gives the loop where it
repeats in phase. The mark is drawn towards that mean wherever it lies further from it than the others do.
"""

from collections.abc import Sequence

import numpy as np

from dsp.align.locate import locate
from dsp.align.template import Template
from dsp.core.arrays import Flags, Floats, Indices, Spectra
from dsp.core.channels import downmix_weights, mid_side
from dsp.core.power import power, smooth3
from dsp.core.stft import analyse, sine_window, size_at_rate, synthesise
from dsp.remove.cancel.cycle import looped
from dsp.remove.cancel.merging import aligned_take
from dsp.values import Grid, Loop, Occurrence, Span, best_matching
from dsp.work import Audio, Work, add_at, excerpt, remainder

GRAIN = 4096  # Longer parts a voice's harmonics from the loop's, and smears hits.
# More occurrences leave fewer bins covered in all of them, and cost time. One alone cannot outvote the mark.
MOST_PEERS, LEAST_PEERS = 8, 2
LONGEST_SECONDS = 20  # All takes are in memory at once.
# A bin is foreign by what it has over this many times its loudest peer. Less would take a free-running
# synth or a limiter's pumping for a voice.
MARGIN = 3.0
LEAST_FOREIGN = 0.015  # The share of foreign power from which a mark counts as covered.
# This quantile of the takes' distances from their mean is the loop's own, and the mark may be this many times
# as far in power. Higher values spare a free-running synth, and leave more of the voice.
USUAL, SPREAD = 0.2, 6.0
FLOOR = 1e-4  # Of a take's mean power in a bin.


def uncovered(
    song: Audio, rate: int, mark: Loop, loop: Loop, *, surely: bool, grid: Grid | None, work: Work
) -> Template | None:
    """The `mark` located again, in a copy of the song in which it plays alone. None if it does so already.

    `loop` is what it was located as. If it is `surely` covered, what few other occurrences share goes too.
    """
    foreign = _foreign_sound(song, rate, loop, surely, work.part(0, 0.1))
    if foreign is None:
        return None
    cleared = remainder(song, [], work.part(0.1, 0.15))
    add_at(cleared, loop.span.start, -foreign)
    found = locate(cleared, rate, mark, grid=grid, work=work.part(0.15, 0.9))
    # The foreign sound hid occurrences, which can now have their say.
    if (better := _foreign_sound(song, rate, found, True, work.part(0.9, 1))) is not None:
        cleared[slice(*loop.span)] = song[slice(*loop.span)]
        add_at(cleared, found.span.start, -better)
    return Template(cleared, found)


def _foreign_sound(song: Audio, rate: int, loop: Loop, surely: bool, work: Work) -> Audio | None:
    """As long as the mark."""
    mark, peers = excerpt(song, *loop.span), _peers(song, loop)
    if len(peers) < LEAST_PEERS or loop.length > LONGEST_SECONDS * rate or not mark.any():
        return None
    size = size_at_rate(GRAIN, rate)
    hop, window, count = size // 2, sine_window(size), -(-2 * len(mark) // size) + 1
    own = looped(mark, loop.length, rate)
    others = [excerpt(song, round(each.position), round(each.position) + len(mark)) for each in peers]

    def spectra(takes: Sequence[Audio]) -> Spectra:
        return np.stack([analyse(take * np.float32(own.gain), -hop, count, window, hop) for take in takes])

    weights = downmix_weights(mark)[:, None]
    if not surely and _foreign_share(spectra([take @ weights for take in (mark, *others)])) < LEAST_FOREIGN:
        return None
    others = list(work.each(lambda take: aligned_take(own, take, loop.length, rate), others))
    takes = spectra([mid_side(take) for take in (mark, *others)])
    cleaned = _cleaned(takes, _heard(peers, hop * np.arange(count)))
    foreign = synthesise(takes[0] - cleaned, window, hop)[hop : hop + len(mark)]
    return mid_side(foreign, 1 / own.gain, interleaved=True)


def _peers(song: Audio, loop: Loop) -> list[Occurrence]:
    """Those that lie in the song and are heard longest. Of these, the quietest hold least else."""
    inside = [
        each
        for each in loop.occurrences or ()
        if each.enabled
        and abs(each.position - loop.start) > loop.length / 2
        and -0.02 * loop.length < each.position < len(song) - 0.98 * loop.length
    ]

    def rank(each: Occurrence) -> tuple[int, float]:
        heard = song[each.start : each.end : 61]
        return -round(4 * (each.end - each.start) / loop.length), float(np.square(heard).mean())

    # The closest matches are among them however loud, since they show what in the mark does come again.
    best = best_matching(inside, MOST_PEERS // 2)
    return [*best, *sorted((each for each in inside if each not in best), key=rank)][:MOST_PEERS]


def _heard(peers: Sequence[Occurrence], centres: Indices) -> Flags:
    """Shape (takes, grains). Where no peer was found, the foreign sound itself has hidden them all."""
    spans = [Span(each.start - round(each.position), each.end - round(each.position)) for each in peers]
    places = np.minimum(centres, max(span.end for span in spans) - 1)
    heard = np.array([(span.start <= places) & (places < span.end) for span in spans])
    return np.vstack([np.ones(len(centres), bool), heard | (heard.sum(axis=0) < LEAST_PEERS)])


def _smoothed(spectra: Spectra) -> Floats:
    return smooth3(smooth3(power(spectra), -1, centre=2), -2, centre=2)


def _foreign_share(takes: Spectra) -> float:
    powers = _smoothed(takes)
    return float(np.maximum(powers[0] - MARGIN * powers[1:].max(axis=0), 0).sum() / (powers[0].sum() + 1e-20))


def _cleaned(takes: Spectra, heard: Flags) -> Spectra:
    """The first of the takes, which have the shape (takes, channels, grains, bins)."""
    powers = _smoothed(takes)
    floor, present = np.float32(FLOOR * powers.mean() + 1e-20), heard[:, None, :, None]
    # Whatever else plays can only add power.
    weights = present * np.square(floor / (powers + floor)) + np.float32(1e-20)
    mean = (takes * (weights / weights.sum(axis=0))).sum(axis=0)
    distances = _smoothed(takes - mean)
    ranks = np.rint(USUAL * (present.sum(axis=0, keepdims=True) - 1)).astype(np.intp)
    usual = np.take_along_axis(np.sort(np.where(present, distances, np.inf), axis=0), ranks, axis=0)[0]
    cleaned: Spectra = mean + np.minimum(SPREAD * usual / (distances[0] + floor), 1) * (takes[0] - mean)
    # A layer that all peers share, and the mark lacks, must not be drawn in.
    return np.where(_smoothed(cleaned) < powers[0], cleaned, takes[0])
