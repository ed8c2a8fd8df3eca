"""The Python functions that every later release keeps. docs/python.md lists what is promised of them.

A song is a floating-point array of shape (frames, channels), or (frames,) for mono. Positions are frames.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dsp.bass import isolation
from dsp.errors import InputError
from dsp.kinds.installed import installed_network
from dsp.kinds.models import Models
from dsp.remove import removal
from dsp.rhythm import suggesting
from dsp.solos import finding
from dsp.stems import extraction
from dsp.stems.limits import USUAL_STEMS
from dsp.values import BEATS_PER_BAR, CHANNELS, RATES, TEMPOS, Grid, Loop, Section
from dsp.work import QUIET, Audio, Work

__all__ = ["Grid", "InputError", "extract_stems", "find_loops", "find_solos", "isolate_bass", "remove_loops"]

Progress = Callable[[float], None] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class NamedStem(extraction.Stem):
    """`name` is the role with a capital, after its trait if it has one: "Low chords"."""

    name: str


@dataclass(frozen=True, eq=False)
class NamedStems(extraction.Stems):
    stems: tuple[NamedStem, ...]


def remove_loops(
    song: ArrayLike,
    rate: int,
    marks: Sequence[tuple[float, float]] = (),
    *,
    reference: ArrayLike | None = None,
    method: Literal["auto", "basic", "advanced"] = "auto",
    balance: float = 0.0,
    progress: Progress = None,
    keep_length: bool = False,
    covered: bool = False,
) -> removal.Removal:
    """Each mark is roughly the start and end of one cycle that plays alone. A reference is at `rate` too."""
    return removal.remove_loops(
        _audio(song, rate),
        rate,
        [each.at_drawn_length() if keep_length else each for each in _loops(marks)],
        reference=None if reference is None else _audio(reference, rate),
        method=method,
        balance=balance,
        covered=covered,
        work=_work(progress),
    )


def find_loops(
    song: ArrayLike, rate: int, *, grid: Grid | None = None, progress: Progress = None
) -> suggesting.FoundLoops:
    """The grid, unless one is given, and the loops that are most worth removing."""
    return suggesting.find_loops(_audio(song, rate), rate, grid=_checked(grid), work=_work(progress))


def extract_stems(
    song: ArrayLike,
    rate: int,
    marks: Sequence[tuple[float, float]] = (),
    *,
    most_stems: int = USUAL_STEMS,
    grid: Grid | None = None,
    progress: Progress = None,
) -> NamedStems:
    """Layers that add up to the song. `marks` are loops that are known to play alone."""
    found = extraction.extract_stems(
        _audio(song, rate),
        rate,
        grid=_checked(grid),
        known_loops=_loops(marks),
        most_stems=most_stems,
        models=Models(installed_network("vocals")),
        work=_work(progress),
    )
    return NamedStems(**{**vars(found), "stems": tuple(map(_named, found.stems))})


def isolate_bass(
    song: ArrayLike, rate: int, *, method: Literal["auto", "live"] = "auto", progress: Progress = None
) -> isolation.Bass:
    """The bass and its notes. The rest is the song minus the bass."""
    return isolation.isolate_bass(_audio(song, rate), rate, method=method, work=_work(progress))


def find_solos(
    song: ArrayLike,
    rate: int,
    *,
    soloist: str = "any",
    sensitivity: float = 0.5,
    progress: Progress = None,
    method: Literal["auto", "paper"] = "auto",
) -> tuple[Section, ...]:
    """Sections that cover the song, in order."""
    return finding.find_solos(
        _audio(song, rate),
        rate,
        soloist=soloist,
        sensitivity=sensitivity,
        method=method,
        models=Models(installed_network("vocals")),
        work=_work(progress),
    ).sections


def _named(stem: extraction.Stem) -> NamedStem:
    return NamedStem(**vars(stem), name=f"{stem.trait} {stem.role}".strip().capitalize())


def _audio(samples: ArrayLike, rate: int) -> Audio:
    audio = np.asarray(samples)
    audio = audio[:, None] if audio.ndim == 1 else audio
    if audio.dtype.kind != "f":
        raise InputError(f"Audio must be floating point with full scale at 1, not {audio.dtype}.")
    if audio.ndim != 2 or not len(audio) or not CHANNELS[0] <= audio.shape[1] <= CHANNELS[1]:
        raise InputError(
            f"Audio must have the shape (frames, channels) with 1 to 8 channels, not {audio.shape}."
        )
    if not isinstance(rate, int | np.integer) or not RATES[0] <= rate <= RATES[1]:
        raise InputError(f"The rate must be a whole number from 8000 to 384000, not {rate!r}.")
    audio = np.ascontiguousarray(audio, np.float32)
    if not (np.isfinite(audio.min()) and np.isfinite(audio.max())):
        raise InputError("The audio has NaN or infinite samples.")
    return audio


def _loops(marks: Sequence[tuple[float, float]]) -> list[Loop]:
    if not all(math.isfinite(edge) for mark in marks for edge in mark):
        raise InputError("A mark's start and end must be finite.")
    return [Loop(start, end - start) for start, end in marks]


def _checked(grid: Grid | None) -> Grid | None:
    if grid and not (
        TEMPOS[0] <= grid.bpm <= TEMPOS[1]
        and BEATS_PER_BAR[0] <= grid.beats_per_bar <= BEATS_PER_BAR[1]
        and math.isfinite(grid.downbeat)
    ):
        raise InputError("A grid needs 10 to 999 BPM, 1 to 32 beats in a bar and a finite downbeat.")
    return grid


def _work(progress: Progress) -> Work:
    return Work(progress) if progress else QUIET
