"""Fits what each clue to the downbeat is worth, and writes dsp/rhythm/weights.py.

    python -m tests.bench.grid_weights TRACKERS/train PLAYERS/bands/train

The model is a softmax over the steps of the bar. It learns from excerpts of these and of synthesised songs.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from dsp.rhythm import weights as weights_module
from dsp.rhythm.downbeat import bar_clues, change_clues
from dsp.rhythm.finding import exact_pulse, steps_of
from dsp.rhythm.sketch import onset_strength, sketch_of
from dsp.synth.random_songs import random_song
from dsp.synth.song import Song
from dsp.work import QUIET
from tests.bench.songs import songs

SYNTHESISED, EXCERPTS = 50, 12
# Half of the excerpts begin on a bar line, so that the first sound is a hint and no more.
STARTS = {"bar": 0.45, "beat": 0.4, "step": 0.15}
SHRINKAGE = 0.06


class Example(NamedTuple):
    song: str
    clues: dict[str, np.ndarray]
    right: np.ndarray


def examples(song: Song, rng: np.random.Generator) -> Iterator[Example]:
    sketch = sketch_of(song.mix, song.rate, QUIET)
    onsets = onset_strength(sketch.timbre)
    pulse = exact_pulse(song.mix, song.rate, sketch, onsets, QUIET)
    true_bar = song.grid.bar_frames(song.rate) / song.rate
    if pulse is None or min(abs(pulse.bar / true_bar / octave - 1) for octave in (0.5, 1, 2)) > 1e-3:
        return
    steps, bar = steps_of(sketch, onsets, pulse), pulse.steps * pulse.beats_per_bar
    line = (song.grid.downbeat / song.rate - steps.start) / steps.length
    if abs(line - round(line)) > 0.35:
        return
    period, bars = min(bar, round(true_bar / steps.length)), len(steps.timbre) // bar
    for _ in range(EXCERPTS):
        unit = {"bar": bar, "beat": pulse.steps, "step": 1}[rng.choice(list(STARTS), p=list(STARTS.values()))]
        first = round(line) % bar + bar * rng.integers(1 + bars // 3) + unit * rng.integers(bar // unit)
        rows = slice(first, first + int(rng.uniform(0.5, 1.1) * bars * bar))
        cut = replace(steps, start=steps.time(first), timbre=steps.timbre[rows], tones=steps.tones[rows])
        right = (np.arange(bar) + first - round(line)) % period == 0
        yield Example(song.name, bar_clues(cut, onsets, pulse, change_clues(cut, pulse)), right)


def fit(training: list[Example], shrinkage: float = SHRINKAGE) -> dict[str, float]:
    names = list(training[0].clues)
    clues = np.zeros((len(training), max(len(each.right) for each in training), len(names)))
    possible, right = np.full((2, *clues.shape[:2]), -np.inf)
    for index, each in enumerate(training):
        clues[index, : len(each.right)] = np.transpose([each.clues[name] for name in names])
        possible[index, : len(each.right)] = 0
        right[index, np.flatnonzero(each.right)] = 0
    # The first sound's clues are 0 or 1 where the others are standardised, so they need larger weights.
    penalty = shrinkage * np.array([0.05 if "first sound" in name else 1 for name in names])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        among_all, among_right = clues @ weights + possible, clues @ weights + right
        surprise = special.logsumexp(among_all, axis=1) - special.logsumexp(among_right, axis=1)
        excess = special.softmax(among_all, axis=1) - special.softmax(among_right, axis=1)
        slope = np.einsum("es,esc->c", excess, clues) / len(clues)
        return surprise.mean() + penalty @ weights**2 / 2, slope + penalty * weights

    best = optimize.minimize(loss, np.zeros(len(names)), jac=True, method="L-BFGS-B").x
    return {name: round(float(weight), 2) for name, weight in zip(names, best, strict=True)}


def write(weights: dict[str, float]) -> None:
    rows = "".join(f'    "{name}": {weight},\n' for name, weight in weights.items())
    title = '"""What each clue to the downbeat is worth, in log odds. Written by tests.bench.grid_weights."""'
    Path(weights_module.__file__).write_text(f"{title}\n\nWEIGHTS = {{\n{rows}}}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    synthesised = (random_song(seed, rate=22050) for seed in range(SYNTHESISED))
    rng = np.random.default_rng(0)
    music = chain(synthesised, *map(songs, parser.parse_args().folders))
    write(fit([example for song in music for example in examples(song, rng)]))


if __name__ == "__main__":
    main()
