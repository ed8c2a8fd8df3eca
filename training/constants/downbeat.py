"""Fits WEIGHTS in dsp/rhythm/weights.py: what each clue to the downbeat is worth.

The model is a softmax over the steps of the bar, in excerpts of each song.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dsp.rhythm.downbeat import bar_clues, change_clues
from dsp.rhythm.finding import exact_pulse, steps_of
from dsp.rhythm.sketch import onset_strength, sketch_of
from dsp.rhythm.weights import WEIGHTS
from dsp.synth.song import Song
from dsp.work import QUIET
from training.constants.logit import Choice, fit_and_compare, print_weights
from training.recipe import Run

EXCERPTS = 12
# Half of the excerpts begin on a bar line, so that the first sound is a hint and no more.
STARTS = {"bar": 0.45, "beat": 0.4, "step": 0.15}
# The first sound's clues are 0 or 1 where the others are standardised, so they need larger weights.
PENALTY, FIRST_SOUND_PENALTY = 0.06, 0.003


def choices(song: Song, random: np.random.Generator) -> Iterator[Choice]:
    assert song.grid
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
        unit = {"bar": bar, "beat": pulse.steps, "step": 1}[
            random.choice(list(STARTS), p=list(STARTS.values()))
        ]
        first = round(line) % bar + bar * random.integers(1 + bars // 3) + unit * random.integers(bar // unit)
        rows = slice(first, first + int(random.uniform(0.5, 1.1) * bars * bar))
        cut = replace(steps, start=steps.time(int(first)), timbre=steps.timbre[rows], tones=steps.tones[rows])
        right = (np.arange(bar) + first - round(line)) % period == 0
        yield Choice(song.name, bar_clues(cut, onsets, pulse, change_clues(cut, pulse)), right)


def main() -> None:
    run = Run.parse("training.constants.downbeat", __doc__, songs=50)
    random = np.random.default_rng(run.seed)
    found = [choice for song in run.timed_songs() for choice in choices(song, random)]
    penalties = {name: FIRST_SOUND_PENALTY if "first sound" in name else PENALTY for name in WEIGHTS}
    print_weights(fit_and_compare(found, penalties, WEIGHTS), WEIGHTS)


if __name__ == "__main__":
    main()
