"""Removal with a reference, against removal of the same loop from a marked solo.

    python -m tests.bench.reference [FOLDER]

Each song is rearranged and mastered or not. The references are its loop or its whole loop track, spoilt in
the ways that real files differ. The figures are the residual's SDR in dB.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dsp.core.resampling import resample
from dsp.errors import InputError
from dsp.remove.removal import remove_loops
from dsp.work import Audio
from tests.bench.songs import parser, songs
from training.songs.arrangements import Arrangement, arranged


def references(case: Arrangement, seed: int) -> Iterator[tuple[str, Audio]]:
    random = np.random.default_rng(seed)
    rate, speed = case.rate, 1 + random.choice([-1, 1]) * random.uniform(0.005, 0.06)
    gain = np.float32(-(10 ** random.uniform(-1, 0.5)))
    yield "Loop", case.cycle
    yield "Loop: other level, inverted, padded", np.pad(case.cycle * gain, ((rate // 40, rate // 2), (0, 0)))
    yield "Loop: other speed", resample(case.cycle, speed, 1)
    late = np.pad(case.unmastered_loop * gain, ((int(random.integers(3 * rate)), 0), (0, 0)))
    yield "Instrumental: other offset and level, inverted", late
    yield "Instrumental: other speed, sides swapped", resample(late[:, ::-1].copy(), speed, 1)
    cut = round(random.uniform(0.3, 0.7) * len(late))
    yield "Instrumental: edited", np.concatenate([late[:cut], late[: round(1.37 * rate)][::-1], late[cut:]])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--method", default="auto", choices=["auto", "basic"])
    call = options.parse_args()
    scores, refused, strangers, stranger = defaultdict(list), defaultdict(int), [], None
    for seed, song in enumerate(songs(call.folder, call.limit)):
        if not (case := arranged(song, seed, "mastered" if seed % 2 else "plain")):
            continue
        mix = case.mix
        row = {
            "Marked solo": case.residual_sdr(
                remove_loops(mix, case.rate, [case.mark], method=call.method).residual
            )
        }
        for name, reference in references(case, seed):
            residual = attempt(mix, case.rate, reference, call.method)
            refused[name] += residual is None
            row[name] = case.residual_sdr(mix if residual is None else residual)
        if stranger:
            strangers += [
                attempt(mix, case.rate, each, "basic") is None for each in (stranger.cycle, stranger.mix)
            ]
        stranger = case
        print(f"{song.name:34}", *(f"{value:5.1f}" for value in row.values()), flush=True)
        for name, value in row.items():
            scores[name].append(value)
    print("\n| Reference | Mean SDR | Refused |\n|---|---|---|")
    for name, values in scores.items():
        print(f"| {name} | {np.mean(values):.1f} | {refused[name]} of {len(values)} |")
    print(f"| From another song | | {sum(strangers)} of {len(strangers)} |")


def attempt(mix: Audio, rate: int, reference: Audio, method: str) -> Audio | None:
    try:
        return remove_loops(mix, rate, reference=reference, method=method).residual
    except InputError:
        return None


if __name__ == "__main__":
    main()
