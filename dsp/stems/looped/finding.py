"""From a song and its bar length to the layout of its loops.

Each period gives a guess (`factoring`), which a search improves (`search`). The best one's bar lines are then
placed to a fraction of a frame.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from dsp.core.arrays import TINY, Doubles
from dsp.core.delay import bin_radians, delayed
from dsp.core.power import power
from dsp.core.stft import grains_at
from dsp.stems.looped.bar_spectra import BarSpectra, bar_spectra, inner_products, mixed
from dsp.stems.looped.factoring import level_guesses, switches_and_gains
from dsp.stems.looped.layout import Layer, Layers, Layout, design_of
from dsp.stems.looped.search import PERIODS, BarModel
from dsp.work import Audio, Work

# A period is tried if the song holds so many cycles of it.
FEWEST_CYCLES = 3
# Levels that vary from bar to bar must save this much, in the units of `BarModel.cost`.
GAINS_COST = 0.03
# Wrong levels, or a layer that holds part of another, explain the song as well, but make layers correlate.
OVERLAP_COST = 1.0
# How far the exact switch may lie from the grain at which it was found.
CUT_REACH_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class _Guess:
    """`shift` is the grain at which its bars are cut."""

    layers: Layers
    shift: int
    model: BarModel

    @cached_property
    def cost(self) -> float:
        cost = self.model.cost(self.layers) + GAINS_COST * bool(np.ptp(self.model.gains))
        return cost + OVERLAP_COST * self.model.overlap(self.layers) if np.isfinite(cost) else cost


def find_layout(mono: Audio, rate: int, line: float, bar: float, work: Work) -> Layout | None:
    """`line` may be any frame: the bar lines are put where the layers switch."""
    spectra = bar_spectra(mono, rate, line, bar, work.part(0, 0.3))
    periods = [period for period in PERIODS if len(mono) >= FEWEST_CYCLES * period * bar]
    by_period = work.part(0.3, 0.7).each(lambda period: _guess(spectra, period), periods)
    guesses = [guess for guess in by_period if guess]
    if not guesses:
        return None
    improved = work.part(0.7, 1).each(lambda guess: _improved(guess, guesses, spectra.grains), guesses)
    best = min(improved, key=lambda guess: guess.cost)
    model = best.model
    lines = spectra.lines(best.shift, len(model.gains)) + _delays(spectra, best)
    layout = Layout(
        lines, bar, best.layers, model.gains, model.unexplained(best.layers), model.overlap(best.layers)
    )
    return replace(layout, lines=lines + _cut_offset(mono, layout, round(CUT_REACH_SECONDS * rate)))


def _guess(spectra: BarSpectra, period: int) -> _Guess | None:
    cycle_shift = spectra.cycle_shift(period)
    bars_ahead, shift = divmod(cycle_shift, spectra.grains)
    rows = spectra.inner_rows(shift)
    products = inner_products(rows.reshape(len(rows), -1)).astype(np.float64)
    cycles = (np.arange(len(rows)) - 1 - bars_ahead) // period + 1
    guesses = []
    for levels in level_guesses(spectra.patch_products(cycle_shift, period)):
        plays, gains = switches_and_gains(levels)
        layers = tuple(Layer(row[cycles], period) for row in plays if row.sum() > 1)
        models = [BarModel(products, each) for each in (np.ones(len(rows)), gains[cycles])]
        layers = models[0].shortened(layers)
        guesses += [_Guess(layers, shift, model) for model in models]
    possible = (guess for guess in guesses if np.isfinite(guess.cost))
    return min(possible, key=lambda guess: guess.cost, default=None)


def _improved(guess: _Guess, others: list[_Guess], grains: int) -> _Guess:
    """Each period's guess may borrow layers from the others."""
    bars = np.arange(len(guess.model.gains))
    offers: list[Layer] = []
    for other in others:
        if other is not guess:
            theirs = bars + round((guess.shift - other.shift) / grains)
            offers += [replace(layer, plays=layer.plays.take(theirs, mode="clip")) for layer in other.layers]
    improved = replace(guess, layers=guess.model.improved(guess.layers, tuple(offers)))
    # Its levels came with the first layers, and the improved ones may do better without them.
    steady = replace(improved, model=replace(guess.model, gains=np.ones(len(bars))))
    return min(improved, steady, key=lambda each: each.cost)


def _delays(spectra: BarSpectra, guess: _Guess) -> Doubles:
    """How late each bar is, as when a sequencer starts loops on whole frames: one Gauss-Newton step."""
    rows, projection = spectra.inner_rows(guess.shift), guess.model.residual_projection(guess.layers)
    residual = mixed(projection, rows.reshape(len(rows), -1)).reshape(rows.shape)
    slopes = (rows - residual) * bin_radians(spectra.size, rows.shape[2])
    gradient = np.einsum("btf,btf->b", slopes.conj(), residual).imag
    hessian = inner_products(slopes.reshape(len(rows), -1)) * projection
    # Delays that the layers can absorb are undecided, and stay at 0.
    damping = 0.02 * power(slopes).sum(axis=(1, 2)) + 1e-3 * np.trace(hessian) / len(rows) + TINY
    delays = np.linalg.solve(hessian + np.diag(damping), -gradient)
    return np.asarray(np.clip(delays, -1, 1), np.float64)


def _cut_offset(mono: Audio, layout: Layout, reach: int) -> int:
    """The frame, from the lines, before which the last bar's layers fit better than the next one's."""
    size = 2 * int(fft.next_fast_len(min(reach, int(layout.bar / 4)) + 1))
    starts = np.rint(layout.lines).astype(int)
    pieces = delayed(grains_at(mono[:, 0], starts - size // 2, size), starts - layout.lines)
    after = design_of(layout.layers) * layout.gains[:, None]
    before = np.pad(after[:-1], ((1, 0), (0, 0)))
    misfits = [
        np.square(pieces - each @ (np.linalg.pinv(each) @ pieces)).sum(axis=0) for each in (before, after)
    ]
    return int(np.cumsum(misfits[0] - misfits[1]).argmin()) + 1 - size // 2
