"""Reading a folder of multitrack songs.

Such a folder has a subfolder for each song, with an audio file for each part. An optional song.json holds
`bpm`, `beats_per_bar`, `bar_lines` and `pattern_starts` (in frames), and `bass` (file names without their
endings). Without `bar_lines`, a song with a tempo is taken to begin on one.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from dsp.core.arrays import runs_of
from dsp.synth.song import Part, Song
from dsp.values import Grid, Span
from dsp.work import Audio, excerpt

SUFFIXES = {".wav", ".flac", ".aif", ".aiff", ".ogg", ".mp3"}
# A part rests in a bar that has under this share of its loudest bar's energy.
RESTING_SHARE = 0.02


def songs_in(folder: Path, limit: int | None = None) -> Iterator[Song]:
    """One song at a time, since a song with its parts takes some 200 MB."""
    return map(load, song_folders(folder)[:limit])


def song_folders(folder: Path) -> list[Path]:
    candidates = sorted(folder.iterdir()) if folder.is_dir() else []
    found = [each for each in candidates if each.is_dir() and _audio_files(each)]
    if not found and not (candidates and _audio_files(folder)):
        raise SystemExit(f"{folder} has no songs: each needs a subfolder with an audio file for each part.")
    return found or [folder]


def load(folder: Path | str, seconds: float | None = None) -> Song:
    """One song, or its first `seconds`. Short parts are padded, and mono ones spread over all channels."""
    folder = Path(folder)
    facts_file = folder / "song.json"
    facts = json.loads(facts_file.read_text()) if facts_file.exists() else {}
    tracks, rate = _read(_audio_files(folder), seconds)
    frames = len(next(iter(tracks.values())))
    grid, lines = _grid(facts, rate, frames)
    edges = [round(line) for line in lines] if len(lines) > 1 else [*range(0, frames, rate), frames]
    bass = facts.get(
        "bass", [name for name in tracks if "bass" in name.lower() and "drum" not in name.lower()]
    )
    parts = tuple(
        Part(name, audio, "bass" if name in bass else "unknown", _plays(audio, edges))
        for name, audio in tracks.items()
    )
    patterns = tuple(start for start in facts.get("pattern_starts", ()) if start < frames)
    song = Song(folder.name, rate, parts, grid, lines, pattern_starts=patterns)
    marked = [mark["bars"] for mark in facts.get("marks", ()) if mark["bars"][1] < len(lines)]
    return replace(song, mark=song.bars(*marked[0])) if marked else song


def _audio_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)


def _read(files: list[Path], seconds: float | None) -> tuple[dict[str, Audio], int]:
    headers = [soundfile.info(path) for path in files]
    rate = headers[0].samplerate
    if any(header.samplerate != rate for header in headers):
        raise SystemExit(f"The parts in {files[0].parent} differ in sample rate.")
    frames = max(header.frames for header in headers)
    frames = frames if seconds is None else min(frames, round(seconds * rate))
    shape = (frames, max(header.channels for header in headers))
    tracks = {}
    for path in files:
        audio = excerpt(soundfile.read(path, frames, dtype="float32", always_2d=True)[0], 0, frames)
        tracks[path.stem] = audio if audio.shape == shape else np.broadcast_to(audio, shape).copy()
    return tracks, rate


def _grid(facts: dict[str, Any], rate: int, frames: int) -> tuple[Grid | None, tuple[float, ...]]:
    if not facts.get("bpm"):
        return None, ()
    grid = Grid(facts["bpm"], 0.0, facts.get("beats_per_bar", 4), facts.get("steady", True))
    lines = facts.get("bar_lines") or np.arange(0, frames + 1, grid.bar_frames(rate)).tolist()
    return replace(grid, downbeat=lines[0]), tuple(float(line) for line in lines if round(line) <= frames)


def _plays(audio: Audio, edges: list[int]) -> tuple[Span, ...]:
    pieces = np.split(audio, edges)[1:-1]
    energy = np.array([np.vdot(piece, piece) for piece in pieces])
    heard = energy > RESTING_SHARE * energy.max()
    return tuple(Span(edges[first], edges[end]) for first, end in runs_of(heard))
