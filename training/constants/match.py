"""Fits BIAS and WEIGHTS in dsp/align/rating.py to the share of each occurrence that auto takes out.

The songs are the cancelling networks' mixes. Some are also tried with the loop placed a beat off, or with a
mark in noise. Fit it again whenever those networks change.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from dsp.align import rating
from dsp.align.features import Analyser
from dsp.align.lag import fit_lag
from dsp.align.template import Template
from dsp.core.arrays import Doubles
from dsp.core.sdr import sdr
from dsp.remove.cancel.removal import cancel_loops
from dsp.values import Span
from training.cancelling.mixes import Mix, random_mix
from training.constants.logit import print_weights
from training.recipe import Run
from training.songs.effects import RATE, coloured
from training.songs.patches import pick

MISPLACED, NOISE = 0.15, 0.15
DEEPEST_DB = 40.0
PENALTY = 1e-3


class Outcome(NamedTuple):
    """`decibels` is the SDR of the removed loop in one occurrence, and 0 where no loop plays."""

    clues: rating.MatchClues
    decibels: float


def outcomes(mix: Mix, random: Generator) -> Iterator[Outcome]:
    song, loop = mix.template.source, mix.template.loop
    yield from _measured(mix)
    if random.random() < MISPLACED:
        shift = round(loop.length * pick(random, (0.125, 0.25, 0.5)))
        moved = tuple(
            replace(each, position=each.position + shift, start=each.start + shift, end=each.end + shift)
            for each in mix.template.repeats[:-1]
            if each.position > loop.start
        )
        yield from _measured(Mix(Template(song, replace(loop, occurrences=moved)), mix.loop))
    if random.random() < NOISE:
        noise = coloured(random, random.standard_normal(song.shape, np.float32), 12)
        yield from (Outcome(clues, 0) for clues, _ in _clues(Template(noise, loop)))


def _clues(template: Template) -> Iterator[tuple[rating.MatchClues, Span]]:
    song, loop = template.source, template.loop
    analyser = Analyser.fitted(song, song, loop.span, RATE)
    for each in template.repeats:
        heard = Span(each.start, min(each.end, len(song)))
        if clues := fit_lag(song, song, each.position - loop.start, heard, analyser).clues:
            yield clues, heard


def _measured(mix: Mix) -> Iterator[Outcome]:
    (estimate,) = cancel_loops(mix.template.source, RATE, [mix.template])
    for clues, heard in _clues(mix.template):
        truth = mix.loop[slice(*heard)]
        plays = np.square(truth).mean() > 1e-3 * np.square(mix.loop).mean()
        yield Outcome(clues, float(np.clip(sdr(truth, estimate[slice(*heard)]), 0, DEEPEST_DB)) * plays)


def fitted(found: list[Outcome]) -> Doubles:
    """The bias and then the weights. Errors count in roots of decibels, so that poor matches are sharp."""
    table = np.array([(1, *each.clues) for each in found])
    roots = np.sqrt(np.array([each.decibels for each in found]) + 1)

    def errors(weights: Doubles) -> Doubles:
        predicted = np.sqrt(np.minimum(rating.decibels_of(special.expit(table @ weights)), DEEPEST_DB) + 1)
        return np.concatenate([predicted - roots, np.sqrt(PENALTY * len(found)) * weights[1:]])

    best: Doubles = optimize.least_squares(errors, np.zeros(table.shape[1]), loss="soft_l1", f_scale=0.5).x
    return best


def main() -> None:
    run = Run.parse("training.constants.match", __doc__, songs=200, multitracks=False)
    random = np.random.default_rng(run.seed)
    found = [each for seed in range(run.songs) for each in outcomes(random_mix(seed), random)]
    names = ("bias", *rating.MatchClues._fields)
    shipped = dict(zip(names, (rating.BIAS, *rating.WEIGHTS), strict=True))
    print(f"{len(found)} occurrences from {run.songs} songs")
    print_weights(dict(zip(names, fitted(found).tolist(), strict=True)), shipped)


if __name__ == "__main__":
    main()
