"""The sound tracks of a file that has several, and choosing among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dsp.errors import InputError


@dataclass(frozen=True)
class SoundTrack:
    """`number` counts from 1. `name` is its title or language, if the file gives one."""

    number: int
    name: str = ""
    is_default: bool = False
    is_stem: bool = False

    @property
    def label(self) -> str:
        return f"{self.number} ({self.name})" if self.name else str(self.number)


@dataclass(frozen=True)
class Song:
    """A file, and which of its sound tracks is meant. With none, that is its usual one."""

    path: Path
    sound_track: SoundTrack | None = None

    @property
    def part(self) -> str:
        track = self.sound_track
        return (track.name or f"track {track.number}") if track else ""

    @property
    def name(self) -> str:
        return f"{self.path.stem.removesuffix('.stem')} {self.part}" if self.part else self.path.stem


def usual_number(tracks: Sequence[SoundTrack]) -> int:
    return next((track.number for track in tracks if track.is_default), 1)


def chosen_songs(path: Path, tracks: Sequence[SoundTrack], choice: str) -> list[Song]:
    """`choice` is a track's number or name, `stems` or `all`."""
    word = choice.strip().casefold()
    if word == "all":
        chosen = list(tracks)
    elif word == "stems":
        chosen = [track for track in tracks if track.is_stem]
    else:
        chosen = [track for track in tracks if word == str(track.number)]
        chosen = chosen or [track for track in tracks if word == track.name.casefold()][:1]
    if not chosen:
        listed = ", ".join(track.label for track in tracks)
        raise InputError(f"{path} has no sound track {choice!r}. It has: {listed}.")
    return [Song(path, track if len(tracks) > 1 else None) for track in chosen]
