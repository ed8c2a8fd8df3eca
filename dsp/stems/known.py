"""Loops that the user has marked, taken out of the song as stems of their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.align.marks import checked
from dsp.errors import InputError
from dsp.remove.removal import RemovedLoop, remove_loops
from dsp.stems.arrays import energy_of
from dsp.stems.gathering import Gathered
from dsp.stems.limits import MOST_STEMS
from dsp.stems.naming import kind_of
from dsp.stems.passage import LEAST_SHARE, Passage
from dsp.stems.repetition import cut_cycle
from dsp.stems.timbral.sound import sound_of
from dsp.values import Grid, Loop
from dsp.work import Audio, Work

# A marked loop is named by this much of its track to either side of its solo.
NAMING_SECONDS = 30


@dataclass(frozen=True, eq=False)
class Known:
    """The `stems` and the `rest` add up to the song. `loops` has every mark, located if it could be used."""

    stems: list[Gathered]
    rest: Audio
    loops: tuple[Loop, ...]
    remarks: tuple[str, ...]


def take_out_known(song: Audio, rate: int, marks: Sequence[Loop], grid: Grid | None, work: Work) -> Known:
    """A mark that cannot be used is passed over with a remark, since the stems do not depend on it."""
    usable, remarks = _usable(song, rate, marks)
    if not usable:
        return Known([], song, tuple(marks), remarks)
    removal = remove_loops(song, rate, [marks[index] for index in usable], work=work)
    loops, stems, rest = list(marks), [], removal.residual
    least = LEAST_SHARE * energy_of(song)
    for index, removed in zip(usable, removal.loops, strict=True):
        loops[index] = removed.loop
        if (energy := energy_of(removed.audio)) > least:
            stems.append(_stem(removed, energy, rate, grid))
        else:
            rest += removed.audio
    return Known(stems, rest, tuple(loops), remarks)


def _usable(song: Audio, rate: int, marks: Sequence[Loop]) -> tuple[list[int], tuple[str, ...]]:
    usable, remarks = [], []
    for index, mark in enumerate(marks):
        try:
            checked(song, rate, mark.start, mark.start + mark.length)
            usable.append(index)
        except InputError as error:
            remarks.append(f"A marked loop was passed over. {error}")
    if len(usable) >= MOST_STEMS:
        remarks.append(f"Only the first {MOST_STEMS - 1} marked loops became stems of their own.")
    return usable[: MOST_STEMS - 1], tuple(remarks)


def _stem(removed: RemovedLoop, energy: float, rate: int, grid: Grid | None) -> Gathered:
    loop, reach = removed.loop, NAMING_SECONDS * rate
    around = removed.audio[max(0, round(loop.start) - reach) : round(loop.start) + reach]
    passage = Passage(rate, len(around), grid, energy)
    sound = sound_of(passage.bands.table(around), passage.scale)
    return Gathered(
        kind_of(around, rate, sound, passage.scale, repeats=True),
        removed.audio,
        sound.spectrum * np.float32(energy / sound.energy),
        list(removed.plays),
        cut_cycle(removed.audio, rate, loop.start, loop.length),
        repeating_energy=energy,
    )
