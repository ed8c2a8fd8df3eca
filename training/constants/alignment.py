"""Fits BIAS and WEIGHTS in dsp/align/evidence.py: the log odds, step by step, that a loop plays at a lag.

It is a logistic regression on rearranged songs, over the true lags and those that the search would try.
Steps where the loop plays at another lag are left out: it resembles itself, and the path settles that.
"""

from collections.abc import Iterator

import numpy as np

from dsp.align import evidence
from dsp.align.search import Search
from dsp.values import Span
from dsp.work import QUIET
from training.constants.logit import Choice, fit_and_compare, print_weights
from training.recipe import Run
from training.songs.arrangements import CONDITIONS, Arrangement, arranged

# Of each arrangement, so many steps where the loop plays at the lag, and as many where it rests.
STEPS_OF_EACH_KIND = 150
SAME_SECONDS = 0.01
# A step where the loop is less audible than this says nothing.
LEAST_ACTIVITY = 0.2
PENALTY = 1e-4


def labelled_steps(case: Arrangement) -> Iterator[tuple[evidence.Clues, bool]]:
    mix, cycle = case.mix, case.truth.span
    search = Search.prepared(mix, mix, cycle, case.rate, QUIET)
    step, same = search.analyser.step, SAME_SECONDS * case.rate
    mark = evidence.MarkFeatures.of(mix, cycle, search.analyser, QUIET)
    true_lags = np.full(len(mix), np.inf)
    for each in case.truth.occurrences or ():
        true_lags[each.start : each.end] = each.position - case.truth.start
    lags = np.unique(true_lags[np.isfinite(true_lags)]).tolist()
    lags += [
        each.lag
        for each in search.candidates(cycle, search.correlations(cycle, QUIET))
        if np.abs(true_lags - each.lag).min() > same
    ]
    for lag in (lag for lag in lags if abs(lag) > search.analyser.size):
        steps = Span(max(0, -int(-(cycle.start + lag) // step)), int(min(cycle.end + lag, len(mix)) // step))
        if steps.length > 0:
            clues, activity = evidence.step_clues(search.features, mark, lag, steps, search.analyser)
            truth = true_lags[np.arange(*steps) * step + step // 2]
            plays, rests = np.abs(truth - lag) < same, np.isinf(truth)
            values = np.transpose(evidence.regressors(clues))
            for index in np.flatnonzero((plays | rests) & (activity > LEAST_ACTIVITY)):
                yield evidence.Clues(*values[index]), bool(plays[index])


def choices(name: str, case: Arrangement, random: np.random.Generator) -> Iterator[Choice]:
    """The two options are that the loop plays, and that it does not, whose clues are all 0."""
    steps = list(labelled_steps(case))
    for plays in (True, False):
        some = [clues for clues, label in steps if label == plays]
        for index in random.permutation(len(some))[:STEPS_OF_EACH_KIND]:
            clues = {"bias": 1.0, **some[index]._asdict()}
            options = {clue: np.array([value, 0]) for clue, value in clues.items()}
            yield Choice(name, options, np.array([plays, not plays]))


def main() -> None:
    run = Run.parse("training.constants.alignment", __doc__, songs=50)
    random, found = np.random.default_rng(run.seed), []
    for number, song in enumerate(run.timed_songs()):
        if case := arranged(song, number, CONDITIONS[number % len(CONDITIONS)]):
            found += list(choices(song.name, case, random))
    shipped = {"bias": evidence.BIAS, **evidence.WEIGHTS}
    print_weights(fit_and_compare(found, dict.fromkeys(shipped, PENALTY), shipped), shipped)


if __name__ == "__main__":
    main()
