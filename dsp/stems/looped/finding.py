"""From a song and its bar length to the layout of its loops."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from dsp.stems.arrays import TINY, Doubles, delay_turns, power_of
from dsp.stems.looped.bar_table import BarTable, bar_table, inner_products
from dsp.stems.looped.factoring import level_guesses, switches_and_gains
from dsp.stems.looped.layout import Layer, Layout, design_of
from dsp.stems.looped.search import PERIODS, Judge, Layers
from dsp.work import Audio, Work, excerpt

FEWEST_CYCLES = 3
# Levels that vary from bar to bar must save this much, in the units of `Judge.cost`.
GAINS_COST = 0.03
# Wrong levels, or a layer that holds part of another, explain the song as well, but make layers correlate.
OVERLAP_COST = 1.0
CUT_REACH_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class _Guess:
    """`shift` is the grain of the table at which its bars are cut."""

    layers: Layers
    shift: int
    judge: Judge

    @cached_property
    def cost(self) -> float:
        cost = self.judge.cost(self.layers) + GAINS_COST * bool(np.ptp(self.judge.gains))
        return cost + OVERLAP_COST * self.judge.overlap(self.layers) if np.isfinite(cost) else cost


def find_layout(mono: Audio, rate: int, line: float, bar: float, work: Work) -> Layout | None:
    """`line` may be any frame: the bar lines are put where the layers switch."""
    table = bar_table(mono, rate, line, bar, work.part(0, 0.3))
    periods = [period for period in PERIODS if len(mono) >= FEWEST_CYCLES * period * bar]
    by_period = work.part(0.3, 0.7).each(lambda period: _guess(table, period), periods)
    guesses = [guess for guess in by_period if guess]
    if not guesses:
        return None
    improved = work.part(0.7, 1).each(lambda guess: _improved(guess, guesses, table.grains), guesses)
    best = min(improved, key=lambda guess: guess.cost)
    judge = best.judge
    lines = table.lines(best.shift, len(judge.gains)) + _delays(table, best)
    layout = Layout(
        lines, bar, best.layers, judge.gains, judge.unexplained(best.layers), judge.overlap(best.layers)
    )
    return replace(layout, lines=lines + _cut_offset(mono, layout, round(CUT_REACH_SECONDS * rate)))


def _guess(table: BarTable, period: int) -> _Guess | None:
    cycle_shift = table.cycle_shift(period)
    bars_ahead, shift = divmod(cycle_shift, table.grains)
    rows = table.inner_rows(shift)
    products = inner_products(rows.reshape(len(rows), -1)).astype(np.float64)
    cycles = (np.arange(len(rows)) - 1 - bars_ahead) // period + 1
    guesses = []
    for levels in level_guesses(table.patch_products(cycle_shift, period)):
        plays, gains = switches_and_gains(levels)
        layers = tuple(Layer(row[cycles], period) for row in plays if row.sum() > 1)
        judges = [Judge(products, each) for each in (np.ones(len(rows)), gains[cycles])]
        layers = judges[0].shortened(layers)
        guesses += [_Guess(layers, shift, judge) for judge in judges]
    return min(
        (guess for guess in guesses if np.isfinite(guess.cost)), key=lambda guess: guess.cost, default=None
    )


def _improved(guess: _Guess, others: list[_Guess], grains: int) -> _Guess:
    """Each period's guess may borrow layers from the others."""
    bars = np.arange(len(guess.judge.gains))
    offers = tuple(
        replace(
            layer, plays=layer.plays.take(bars + round((guess.shift - other.shift) / grains), mode="clip")
        )
        for other in others
        if other is not guess
        for layer in other.layers
    )
    return replace(guess, layers=guess.judge.improved(guess.layers, offers))


def _delays(table: BarTable, guess: _Guess) -> Doubles:
    """How late each bar is against the layers, as when a sequencer starts them on whole frames."""
    rows, outside = table.inner_rows(guess.shift), guess.judge.outside(guess.layers).astype(np.float32)
    radians = np.arange(rows.shape[2], dtype=np.float32) * np.float32(2 * np.pi / table.size)
    left = (
        (outside @ np.ascontiguousarray(rows).reshape(len(rows), -1).view(np.float32))
        .view(np.complex64)
        .reshape(rows.shape)
    )
    slopes = (rows - left) * radians
    pull = -np.einsum("btf,btf->b", slopes.conj(), left).imag
    stiffness = inner_products(slopes.reshape(len(rows), -1)) * outside
    # Delays that the layers can absorb are undecided, and stay at 0.
    damping = 0.02 * power_of(slopes).sum(axis=(1, 2)) + 1e-3 * np.trace(stiffness) / len(rows) + TINY
    delays: Doubles = np.clip(np.linalg.solve(stiffness + np.diag(damping), pull), -1, 1).astype(np.float64)
    return delays


def _cut_offset(mono: Audio, layout: Layout, reach: int) -> int:
    """The frame, from the lines, before which the last bar's layers fit better than the next one's."""
    size = 2 * int(fft.next_fast_len(min(reach, int(layout.bar / 4)) + 1))
    starts = np.rint(layout.lines).astype(int)
    pieces = np.stack([excerpt(mono, start - size // 2, start + size // 2)[:, 0] for start in starts])
    pieces = fft.irfft(fft.rfft(pieces) * delay_turns(starts - layout.lines, size))
    after = design_of(layout.layers) * layout.gains[:, None]
    before = np.pad(after[:-1], ((1, 0), (0, 0)))
    misfits = [
        np.square(pieces - each @ (np.linalg.pinv(each) @ pieces)).sum(axis=0) for each in (before, after)
    ]
    return int(np.cumsum(misfits[0] - misfits[1]).argmin()) + 1 - size // 2
