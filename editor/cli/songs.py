"""The songs that a call names: files, folders, sound tracks and the pipe."""

import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from dsp.errors import InputError
from editor.audio.files import nameless_file
from editor.audio.formats import SONG_SUFFIXES
from editor.audio.reading import sound_tracks
from editor.audio.sound_tracks import Song, chosen_songs
from editor.cli.console import warn

PIPE = Path("-")


class FileSet:
    """Files as they are now, by their identity, so that no link or spelling of a path hides one."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._identities = set(map(_identity, paths)) - {None}

    def __contains__(self, path: Path) -> bool:
        return _identity(path) in self._identities


def _identity(path: Path) -> tuple[int, int | str] | None:
    with suppress(OSError, ValueError):
        status = os.fstat(0) if path == PIPE else path.stat()
        # Some network drives give every file the number 0.
        return status.st_dev, status.st_ino or os.path.normcase(path.resolve())
    return None


def working_folder() -> Path:
    """The temporary folder is often held in memory, so the cache folder comes first."""
    folder = platformdirs.user_cache_path("unweave", False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        nameless_file(folder).close()
    except OSError:
        return Path(tempfile.gettempdir())
    return folder


def files_in(path: Path) -> list[Path]:
    """A folder's songs, with a word on all else that is in it. Any other path stands for itself."""
    if path == PIPE or not path.is_dir():
        return [path]
    visible = sorted(each for each in path.iterdir() if not each.name.startswith("."))
    songs = [each for each in visible if each.suffix.lower() in SONG_SUFFIXES and not each.is_dir()]
    if skipped := [each.name + "/" * each.is_dir() for each in sorted({*visible} - {*songs})]:
        warn(f"Skipped in {path}, as not named like songs: {', '.join(skipped)}")
    return songs


def songs_of(path: Path, choices: Sequence[str]) -> list[Song]:
    """The sound tracks that `--sound-track` asks for, or else the file's usual one."""
    if not choices:
        return [Song(path)]
    tracks = sound_tracks(path)
    return list(dict.fromkeys(song for choice in choices for song in chosen_songs(path, tracks, choice)))


@contextmanager
def readable(path: Path) -> Iterator[Path]:
    """The path itself, or for `-` a file that holds what the pipe did, since decoders need to seek."""
    if path != PIPE:
        yield path
        return
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("`-` reads a song from a pipe, and there is none.")
    copy = working_folder() / uuid.uuid4().hex / "stdin"
    copy.parent.mkdir(mode=0o700)
    try:
        with copy.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        yield copy
    except InputError as error:
        raise InputError(str(error).replace(str(copy), copy.name)) from error
    finally:
        shutil.rmtree(copy.parent, ignore_errors=True)
