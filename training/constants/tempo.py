"""Fits how dsp/rhythm/tempo.py scores a reading: LEVEL_WEIGHTS, the tempo's prior, and the costs of metres.

The model is a softmax over the readings of an excerpt. A reading is right if its tempo and metre are.
"""

from collections.abc import Iterator

import numpy as np

from dsp.rhythm import tempo
from dsp.rhythm.sketch import onset_strength, sketch_of
from dsp.synth.song import Song
from dsp.work import QUIET
from training.constants.logit import Choice, fit_and_compare, print_weights
from training.recipe import Run

EXCERPTS, SHORTEST_SHARE = 6, 0.3
PENALTY = 5e-4
# Octaves count from here. The prior is quadratic in them, and so linear in two weights.
CENTRE_BPM = 120.0
SAME_TEMPO = 0.01
ODD_METRES = [beats for beats in tempo.METRE_COSTS if beats != 4]


def choices(song: Song, random: np.random.Generator) -> Iterator[Choice]:
    assert song.grid
    for _ in range(EXCERPTS):
        frames = round(random.uniform(SHORTEST_SHARE, 1) * song.frames)
        sketch = sketch_of(song.mix[random.integers(song.frames - frames + 1) :][:frames], song.rate, QUIET)
        readings, levels = tempo.readings_of(*tempo.autocorrelations(sketch, onset_strength(sketch.timbre)))
        if not readings:
            continue
        beat, beats, steps = np.array(readings).T
        octaves = np.log2(60 / beat / CENTRE_BPM)
        clues = dict(zip(tempo.Levels._fields, tempo.relative(levels).T, strict=True))
        clues |= {"octave cost": -(octaves**2), "octave slope": octaves, "triplet cost": -1.0 * (steps == 3)}
        clues |= {f"cost of {metre} beats": -1.0 * (beats == metre) for metre in ODD_METRES}
        right = (np.abs(60 / beat / song.grid.bpm - 1) < SAME_TEMPO) & (beats == song.grid.beats_per_bar)
        # Only a synthesised song, which has its notes, is known to have straight steps.
        if any(part.notes for part in song.parts):
            right &= steps == 4
        if right.any():
            yield Choice(song.name, clues, right)


def main() -> None:
    run = Run.parse("training.constants.tempo", __doc__, songs=50)
    random = np.random.default_rng(run.seed)
    shipped = {
        **tempo.LEVEL_WEIGHTS._asdict(),
        "octave cost": tempo.OCTAVE_COST,
        "octave slope": 2 * tempo.OCTAVE_COST * float(np.log2(tempo.USUAL_BPM / CENTRE_BPM)),
        "triplet cost": tempo.STEP_COSTS[3],
        **{f"cost of {metre} beats": tempo.METRE_COSTS[metre] for metre in ODD_METRES},
    }
    found = [choice for song in run.timed_songs() for choice in choices(song, random)]
    refit = fit_and_compare(found, dict.fromkeys(shipped, PENALTY), shipped)
    print_weights(refit, shipped)
    usual_bpm = CENTRE_BPM * 2 ** (refit["octave slope"] / (2 * refit["octave cost"]))
    print(f"USUAL_BPM = {usual_bpm:.0f}  # shipped: {tempo.USUAL_BPM:g}")


if __name__ == "__main__":
    main()
