"""How well the four kinds, the vocals and the bass come out of rendered songs that training has not heard.

    python -m tests.bench.kinds [--songs N] [--seconds S]

It needs the packages in docs/training.md, and the vocal model. A kind with at least 1 % of a song's energy
scores its SDR in dB, with no gain or filter allowed for and no floor or cap.
"""

import argparse
from collections import defaultdict

import numpy as np

from dsp.bass.isolation import isolate_bass
from dsp.core.power import energy_of
from dsp.core.sdr import sdr
from dsp.kinds.installed import installed_network
from dsp.kinds.models import Models
from dsp.stems.extraction import extract_stems
from dsp.values import KINDS
from dsp.vocals.isolation import isolate_vocals
from training.music.corpus import RATE
from training.music.studio import produce
from training.songs.random_songs import FIRST_HELD_OUT_SEED

LEAST_SHARE = 0.01


def scores_of(song, models):
    mix = song.mix
    stems = extract_stems(mix, RATE, models=models).stems
    found = {kind: sum((stem.audio for stem in stems if stem.kind == kind), 0 * mix) for kind in KINDS}
    found["Isolate vocals"] = isolate_vocals(mix, RATE, models).audio
    found["Isolate bass"] = isolate_bass(mix, RATE, models=models).audio
    truths = {name: song.kinds[name.split()[-1]] for name in found}
    least = LEAST_SHARE * energy_of(mix)
    return {name: sdr(truth, found[name]) for name, truth in truths.items() if energy_of(truth) > least}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=int, default=5, help="of each genre")
    parser.add_argument("--seconds", type=float, default=60)
    call = parser.parse_args()
    models = Models(installed_network("vocals"))
    if models.vocals is None:
        parser.error("run `unweave models get vocals` first")
    for genre in ("electronic", "band"):
        table = defaultdict(list)
        for seed in range(FIRST_HELD_OUT_SEED, FIRST_HELD_OUT_SEED + call.songs):
            for name, score in scores_of(produce(seed, call.seconds, held=True, genre=genre), models).items():
                table[name].append(score)
        cells = (f"{name} {np.mean(each):.1f} (median {np.median(each):.1f})" for name, each in table.items())
        print(f"{genre}:", ", ".join(cells), flush=True)


if __name__ == "__main__":
    main()
