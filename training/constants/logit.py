"""Conditional logit: weights for clues, fitted so that a softmax over some options picks a right one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from dsp.core.arrays import AnyArray, Doubles, Flags

Weights = Mapping[str, float]


class Choice(NamedTuple):
    """Each of the `clues` has a value for each option. Several options may be `right`."""

    song: str
    clues: Mapping[str, AnyArray]
    right: Flags


def fit(choices: Sequence[Choice], penalties: Weights) -> dict[str, float]:
    """Maximum likelihood, with an L2 penalty on each clue's weight."""
    table, penalty = _Table(choices, list(penalties)), np.array(list(penalties.values()))

    def objective(weights: Doubles) -> tuple[float, Doubles]:
        loss, gradient = table.log_loss(weights)
        return loss + float(penalty @ weights**2) / 2, gradient + penalty * weights

    best = optimize.minimize(objective, np.zeros(len(penalty)), jac=True, method="L-BFGS-B").x
    return dict(zip(penalties, best.tolist(), strict=True))


def fit_and_compare(choices: Sequence[Choice], penalties: Weights, shipped: Weights) -> dict[str, float]:
    """`fit`, after printing how it and the `shipped` weights do, in four-fold cross-validation by song."""
    songs = sorted({each.song for each in choices})
    if len(songs) < 2:
        raise SystemExit("Too few songs gave examples.")
    names, figures = list(penalties), []
    for held in (set(songs[first::4]) for first in range(min(4, len(songs)))):
        unseen = [each for each in choices if each.song in held]
        refit, table = (
            fit([each for each in choices if each.song not in held], penalties),
            _Table(unseen, names),
        )
        both = (np.array([weights[name] for name in names]) for weights in (shipped, refit))
        figures.append(
            [np.multiply(len(unseen), (table.log_loss(each)[0], table.accuracy(each))) for each in both]
        )
    print(f"{len(choices)} examples from {len(songs)} songs")
    for label, (loss, accuracy) in zip(("shipped", "refit"), np.sum(figures, 0) / len(choices), strict=True):
        print(f"{label}: log loss {loss:.3f}, accuracy {accuracy:.3f}")
    return fit(choices, penalties)


def print_weights(refit: Weights, shipped: Weights) -> None:
    """As the lines of a Python dictionary."""
    for name, weight in refit.items():
        print(f'    "{name}": {weight:.2f},  # shipped: {shipped[name]:g}')
    correlation = np.corrcoef(list(refit.values()), [shipped[name] for name in refit])[0, 1]
    print(f"Correlation with the shipped values: {correlation:.2f}")


class _Table:
    """Choices padded to one number of options. A mask is 0 for an option that counts, and else -inf."""

    def __init__(self, choices: Sequence[Choice], names: list[str]) -> None:
        self.clues = np.zeros((len(choices), max(len(each.right) for each in choices), len(names)))
        self.possible, self.right = np.full((2, *self.clues.shape[:2]), -np.inf)
        for index, each in enumerate(choices):
            self.clues[index, : len(each.right)] = np.transpose([each.clues[name] for name in names])
            self.possible[index, : len(each.right)] = 0
            self.right[index, np.flatnonzero(each.right)] = 0

    def log_loss(self, weights: Doubles) -> tuple[float, Doubles]:
        """The mean, and its gradient."""
        scores = self.clues @ weights
        among_all, among_right = scores + self.possible, scores + self.right
        losses = special.logsumexp(among_all, axis=1) - special.logsumexp(among_right, axis=1)
        excess = special.softmax(among_all, axis=1) - special.softmax(among_right, axis=1)
        return float(losses.mean()), np.einsum("es,esc->c", excess, self.clues) / len(self.clues)

    def accuracy(self, weights: Doubles) -> float:
        chosen = (self.clues @ weights + self.possible).argmax(axis=1)
        return float(np.mean(self.right[np.arange(len(chosen)), chosen] == 0))
