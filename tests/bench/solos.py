"""How well solos are found, in songs where a known soloist is put in front of a band.

    python -m tests.bench.solos [BANDS] [--soloists FOLDER] [--songs N]

Sections last 5 to 20 s, and the soloist is -5 to 13 dB above the band. Some songs are all solo, and each
band also plays alone. Without folders, both are synthesised; training.songs.players renders others.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from dsp.solos.finding import find_solos
from tests.bench.songs import SYNTHESISED_SONGS, parser, songs
from training.songs.random_songs import FIRST_HELD_OUT_SEED
from training.songs.solo_songs import RATE, SoloSong, bands_of, players_in, solo_song, synthesised

CLEARLY_IN_FRONT_DB = 3


def marks(song: SoloSong) -> Iterator[tuple[str, float]]:
    sections = find_solos(song.audio, RATE).sections
    found = np.zeros_like(song.solo)
    for section in sections:
        found[section.start : section.end] = section.kind == "solo"
    if not song.solo.any():
        yield "no solo: none reported", not found.any()
        yield "no solo: share called solo", found.mean()
    elif song.solo.all():
        yield "all solo: one reported", [each.kind for each in sections if each.kind != "silence"] == ["solo"]
    else:
        accuracy = (found[song.solo].mean() + (~found[~song.solo]).mean()) / 2
        side = "under" if song.level_db < CLEARLY_IN_FRONT_DB else "from"
        yield "balanced accuracy", accuracy
        yield f"balanced accuracy, {side} {CLEARLY_IN_FRONT_DB} dB", accuracy


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--soloists", type=Path, help="audio files of soloists alone")
    options.add_argument("--songs", type=int, default=80, help="how many songs to put together")
    arguments = options.parse_args()
    if not (arguments.folder and arguments.soloists):
        bands, players = synthesised(range(FIRST_HELD_OUT_SEED, FIRST_HELD_OUT_SEED + SYNTHESISED_SONGS))
    if arguments.folder:
        bands = bands_of(songs(arguments.folder, arguments.limit))
    if arguments.soloists:
        players = players_in(arguments.soloists)
    rng, results = np.random.default_rng(1), defaultdict(list)
    alone = (SoloSong(band[:, None], np.zeros(len(band), bool), "no solo", "any", 0) for band in bands)
    for song in chain((solo_song(rng, bands, players) for _ in range(arguments.songs)), alone):
        for name, value in marks(song):
            results[name].append(value)
    for name, values in sorted(results.items()):
        print(f"{name:32}{np.mean(values):6.3f}  ({len(values)} songs)")


if __name__ == "__main__":
    main()
