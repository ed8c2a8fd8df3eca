"""Removing a loop: SDR of the residual for the methods basic and auto, and for the ideal mask.

    python -m tests.bench.removal [FOLDER] [--released]

In each song, the parts that repeat most make the loop, and the others are muted for one cycle to give it a
solo. The mark is up to 30 ms off, and the loop is located as it is for a user. Scores are capped at 50 dB.
"""

import numpy as np

from dsp.core.sdr import sdr
from dsp.remove.removal import remove_loops
from dsp.values import Loop
from dsp.work import Audio
from tests.bench import songs
from tests.bench.baselines import ideal_masked
from tests.bench.removal_cases import Case, case_of
from training.songs import effects

CEILING_DB = 50.0
MARK_SECONDS = 0.03
COLUMNS = ("basic", "ideal mask", "auto")


def scored_sdr(case: Case, residual: Audio) -> float:
    rows = np.concatenate([np.arange(*span) for span in case.scored])
    return sdr(case.rest[rows], residual[rows], limit_db=CEILING_DB)


def released(case: Case, random: np.random.Generator) -> Case:
    """With a room around the loop, a compressor and a limiter on the mix, and MP3 coding."""
    loop = effects.reverberant(random, case.loop, case.solo.length / 4)
    gain = effects.mastering_gain(random, loop + case.rest)
    loop, rest = loop * gain, case.rest * gain
    return Case(effects.encoded(random, loop + rest), loop, rest, case.solo, case.scored)


def scores(case: Case, rate: int, random: np.random.Generator, columns=COLUMNS) -> list[float]:
    start, end = np.clip(case.solo + random.uniform(-1, 1, 2) * MARK_SECONDS * rate, 0, len(case.song))

    def residual(method: str) -> Audio:
        if method == "ideal mask":
            return ideal_masked([case.rest, case.loop])[0]
        return remove_loops(case.song, rate, [Loop(float(start), float(end - start))], method=method).residual

    return [scored_sdr(case, residual(each)) for each in columns]


def main() -> None:
    parser = songs.parser(__doc__)
    parser.add_argument(
        "--released", action="store_true", help="add reverb, mastering and MP3 (44.1 kHz stereo)"
    )
    args = parser.parse_args()
    table = []

    def show(name: str, row: np.ndarray | list[float]) -> None:
        print(f"{name:30}" + "".join(f"{value:12.1f}" for value in row), flush=True)

    print(" " * 30 + "".join(f"{name:>12}" for name in COLUMNS))
    for number, song in enumerate(songs.songs(args.folder, args.limit)):
        random = np.random.default_rng(number)
        if case := case_of(song):
            table.append(scores(released(case, random) if args.released else case, song.rate, random))
            show(song.name, table[-1])
        else:
            print(f"{song.name:30}  nothing repeats under other parts")
    if table:
        show("mean", np.mean(table, axis=0))
        show("median", np.median(table, axis=0))
        gains = [auto - basic for basic, _, auto in table]
        print(f"gain: mean {np.mean(gains):.1f}, median {np.median(gains):.1f}, least {min(gains):.1f} dB")


if __name__ == "__main__":
    main()
