"""What the recipes share: their flags, their material, their cache and the record of a run."""

import argparse
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory
from typing import TypeVar

import resources
from dsp.synth.song import Song
from training.songs.folders import load, song_folders
from training.songs.random_songs import random_song

Made = TypeVar("Made")


@dataclass(frozen=True)
class Run:
    """One call of a recipe. The flags that `Run.parse` lists say what each field is."""

    module: str
    songs: int
    steps: int
    seed: int
    multitracks: Path | None
    out: Path
    cache: Path | None

    @classmethod
    def parse(
        cls,
        module: str,
        description: str | None,
        *,
        songs: int,
        steps: int = 0,
        multitracks: bool = True,
    ) -> "Run":
        """`songs` and `steps` are the defaults. A fit of constants has no steps, and writes no file."""
        parser = argparse.ArgumentParser(
            f"python -m {module}",
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.set_defaults(steps=steps, multitracks=None, cache=None, out=Path(resources.__file__).parent)
        parser.add_argument(
            "--songs", type=_positive, default=songs, help=f"how many to make (default {songs})"
        )
        parser.add_argument("--seed", type=int, default=0, help="of all but the songs, which are numbered")
        if multitracks:
            parser.add_argument(
                "--multitracks", type=Path, help="a folder of multitrack songs to use as well"
            )
        if steps:
            parser.add_argument("--steps", type=_positive, default=steps, help=f"default {steps}")
            parser.add_argument("--out", type=Path, help="the folder to write to (default resources/)")
            parser.add_argument("--cache", type=Path, help="keep examples and checkpoints here, and resume")
        return cls(module, **vars(parser.parse_args()))

    @property
    def command(self) -> str:
        """With placeholders for its folders."""
        flags = {
            "songs": self.songs,
            "steps": self.steps or None,
            "seed": self.seed,
            "multitracks": self.multitracks and "MULTITRACKS",
        }
        given = (f"--{name} {value}" for name, value in flags.items() if value is not None)
        return " ".join([f"python -m {self.module}", *given])

    def data(self, made: str) -> str:
        """A description of the songs that were `made`, followed by the names of those from folders."""
        names = ", ".join(path.stem for path in self.multitrack_folders())
        return f"{made}. MULTITRACKS: {names}" if names else made

    def multitrack_folders(self) -> list[Path]:
        return song_folders(self.multitracks) if self.multitracks else []

    def folder_songs(self) -> Iterator[Song]:
        return map(load, self.multitrack_folders())

    def timed_songs(self) -> Iterator[Song]:
        """The synthesised songs, at half the usual rate, and those in folders that have a tempo."""
        yield from (random_song(seed, rate=22050) for seed in range(self.songs))
        yield from (song for song in self.folder_songs() if song.grid)

    def checkpoint(self, stage: str) -> Path | None:
        name = f"{stage}-{self.songs}-{self.steps}-{self.seed}.pt"
        return self.cache / self.module / name if self.cache else None

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """For examples that are too large to hold in memory: in the cache, or else only for this run."""
        with TemporaryDirectory() as temporary:
            yield self.cache / self.module if self.cache else Path(temporary)

    def cached(self, name: str, make: Callable[[], Made]) -> Made:
        """Threads may ask for the same thing at once."""
        if self.cache is None:
            return make()
        path = self.cache / self.module / f"{name}.pickle"
        if path.exists():
            stored: Made = pickle.loads(path.read_bytes())
            return stored
        made = make()
        path.parent.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile(dir=path.parent, delete=False) as file:
            pickle.dump(made, file)
        Path(file.name).replace(path)
        return made


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)
