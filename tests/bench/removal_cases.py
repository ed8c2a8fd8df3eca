"""Finds a loop in a song with known parts, and gives it a solo."""

import itertools
from dataclasses import dataclass

import numpy as np

from dsp.synth.song import Song
from dsp.values import Span
from dsp.work import Audio
from training.songs.cycles import alike_cycles

LOOP_SECONDS = (1.0, 8.5)
# The loop has between these shares of the energy wherever it is scored.
LOOP_SHARES = (0.1, 0.9)


@dataclass(frozen=True)
class Case:
    """`song` is `loop` plus `rest`, which is silent in `solo`. The loop plays again in each of `scored`."""

    song: Audio
    loop: Audio
    rest: Audio
    solo: Span
    scored: list[Span]


def case_of(song: Song) -> Case | None:
    """The parts and the cycle that give most to score. The other parts are muted for the solo."""
    found = [choice for bars in (1, 2, 4) for choice in _choices(song, bars)]
    if not found:
        return None
    _, chosen, solo, scored = max(found, key=lambda choice: choice[0])
    loop = song.sum_of(song.parts[index] for index in chosen)
    rest = song.mix - loop
    rest[slice(*solo)] = 0
    return Case(loop + rest, loop, rest, solo, scored)


def _choices(song: Song, bars: int) -> list[tuple[float, list[int], Span, list[Span]]]:
    lines = [round(line) for line in song.bar_lines[::bars]]
    if len(lines) < 4 or not LOOP_SECONDS[0] < (lines[1] - lines[0]) / song.rate < LOOP_SECONDS[1]:
        return []
    cycles = [Span(*pair) for pair in itertools.pairwise(lines)]
    alike = np.stack([alike_cycles(part.audio, lines) for part in song.parts])
    energy = np.array(
        [[np.square(part.audio[slice(*cycle)]).sum() for cycle in cycles] for part in song.parts]
    )
    share = energy / (energy.sum(axis=0) + 1e-12)
    choices = []
    for solo, cycle in enumerate(cycles):
        ranked = [int(part) for part in np.argsort(-alike[:, solo].sum(axis=1)) if share[part, solo] > 0.02]
        for count in range(1, len(ranked) + 1):
            chosen = ranked[:count]
            loop = share[chosen].sum(axis=0)
            fits = alike[chosen, solo].all(axis=0) & (LOOP_SHARES[0] < loop) & (loop < LOOP_SHARES[1])
            if scored := [cycles[index] for index in np.flatnonzero(fits) if index != solo]:
                choices.append((len(scored) * bars**0.8 * count**0.5, chosen, cycle, scored))
    return choices
