"""Songs with known parts for every benchmark: synthesised ones, or a folder of multitrack songs."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from dsp.synth.song import Song
from training.songs.folders import songs_in
from training.songs.random_songs import FIRST_HELD_OUT_SEED, random_song

SYNTHESISED_SONGS = 12


def parser(description: str | None) -> argparse.ArgumentParser:
    """The arguments that all benchmarks share: pass `folder` and `limit` on to `songs`."""
    made = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    made.add_argument("folder", nargs="?", type=Path, help="multitrack songs (default: synthesised ones)")
    made.add_argument("--limit", type=int, help="use only this many songs")
    return made


def songs(folder: Path | str | None = None, limit: int | None = None) -> Iterator[Song]:
    if folder is None:
        return (random_song(FIRST_HELD_OUT_SEED + index) for index in range(limit or SYNTHESISED_SONGS))
    return songs_in(Path(folder), limit)
