"""How well a roughly marked loop is located, and what each way of subtracting it then scores.

    python -m tests.bench.locating [FOLDER] [--methods]

Each song is rearranged in five conditions: plain, buried 10 dB under the other parts, mastered, with a
tape's drift, and with free-running phases. Each edge of the mark is up to 40 ms off. "Found" is the share of
the loop's energy that is placed at its true lag, and "False" the share of the song in which it is claimed
but rests.
"""

from collections import defaultdict

import numpy as np

from dsp.align.locate import locate
from dsp.align.template import Template
from dsp.remove.granular import subtract_loop
from dsp.remove.granular_settings import Granular
from dsp.values import Loop
from dsp.work import Audio
from tests.bench.songs import parser, songs
from training.songs.arrangements import CONDITIONS, Arrangement, arranged

SAME_SECONDS = 0.01
METHODS = {
    "Basic": (Granular(), False),
    "Advanced": (Granular(), True),
    "Window auto": (Granular(window=None), False),
    "MDCT": (Granular(transform="mdct"), False),
    "PQMF": (Granular(transform="pqmf"), False),
}


def lags(loop: Loop, frames: int) -> np.ndarray:
    """For each frame, how far behind it the solo lies, or NaN where the loop rests."""
    found = np.full(frames, np.nan)
    for each in loop.occurrences or ():
        found[each.start : each.end] = each.position - loop.start
    return found


def score(case: Arrangement, mix: Audio, loop: Loop, settings: Granular, advanced: bool) -> float:
    return case.residual_sdr(
        mix - subtract_loop(mix, case.rate, Template(mix, loop), settings, advanced=advanced)
    )


def measured(case: Arrangement, methods: bool) -> dict[str, float]:
    mix = case.mix
    loop = locate(mix, case.rate, case.mark)
    true, found = lags(case.truth, len(mix)), lags(loop, len(mix))
    right, energy = np.abs(true - found) < SAME_SECONDS * case.rate, np.square(case.loop).sum(axis=1)
    row = {
        "Period error": abs(loop.length - case.truth.length),
        "Found, %": 100 * energy[right].sum() / energy.sum(),
        "False, %": 100 * np.mean(np.isnan(true) & ~np.isnan(found)),
        "Match": float(np.median([each.match for each in loop.occurrences or ()])),
        "Basic, told": score(case, mix, case.truth, *METHODS["Basic"]),
    }
    names = list(METHODS) if methods else ["Basic"]
    return row | {name: score(case, mix, loop, *METHODS[name]) for name in names}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--methods", action="store_true", help="also advanced, window auto, MDCT and PQMF")
    options.add_argument(
        "--conditions", type=int, default=len(CONDITIONS), help="how many for each song, in turn"
    )
    call = options.parse_args()
    rows = defaultdict(list)
    for seed, song in enumerate(songs(call.folder, call.limit)):
        for turn in range(seed * call.conditions, (seed + 1) * call.conditions):
            condition = CONDITIONS[turn % len(CONDITIONS)]
            if case := arranged(song, turn, condition):
                row = measured(case, call.methods)
                print(
                    f"{song.name:32}{condition:9}", *(f"{value:6.2f}" for value in row.values()), flush=True
                )
                rows[condition].append(row)
    rows["all"] = [row for some in rows.values() for row in some]
    names = list(rows["all"][0])
    print("\n| Condition | Cases |", " | ".join(names), "|\n" + "|---" * (len(names) + 2) + "|")
    for condition, some in rows.items():
        period, *others = np.array([list(row.values()) for row in some]).T
        cells = [f"{np.median(period):.3f}", *(f"{each.mean():.2f}" for each in others)]
        print(f"| {condition} | {len(some)} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
