"""Whether a song has a bass at all. Audio and notes are at the low rate."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from dsp.bass.low_band import LOW_RATE
from dsp.bass.model import masked_parts
from dsp.bass.notes import notes_of
from dsp.core.power import active_power, moving_average
from dsp.values import Note, hertz
from dsp.work import Audio, blocks

# A song has a bass if notes that hold this share of its power fill this share of it, or this many seconds.
LEAST_POWER = 0.015
LEAST_TIME = 0.07
ENOUGH_SECONDS = 10.0
# Seconds this far under the loudest one's level are not counted as part of the song.
SILENT = 0.03
# Shorter pieces let `has_bass` stop sooner, and give the network less of the song to go by.
PIECE_SECONDS = 30


def is_a_bass_line(notes: Iterable[Note], bass: Audio, low: Audio) -> bool:
    """`notes` are those of the `bass` that was taken from `low`."""
    return _are_enough(((note, bass) for note in notes), low)


def has_bass(low: Audio) -> bool:
    """For the live method, which takes a kick's tail for a note. Listens only until it has heard enough."""
    pieces = blocks(0, len(low), PIECE_SECONDS * LOW_RATE)
    basses = (masked_parts(low[start:end], None).bass for start, end in pieces)
    return _are_enough(((note, bass) for bass in basses for note in notes_of(bass)), low)


def _are_enough(notes: Iterable[tuple[Note, Audio]], low: Audio) -> bool:
    """What leaks from drums and chords also makes notes, but they are faint or few."""
    seconds = blocks(0, len(low), LOW_RATE)
    levels = np.array([np.sqrt(np.mean(np.square(low[start:end]))) for start, end in seconds], np.float64)
    playing = len(low) * np.mean(levels > SILENT * levels.max())
    power = active_power(levels**2)
    needed = min(LEAST_TIME * playing, ENOUGH_SECONDS * LOW_RATE)
    loud = (note for note, bass in notes if _held_power(note, bass) > LEAST_POWER * power)
    return any(heard > needed for heard in accumulate(note.end - note.start for note in loud))


def _held_power(note: Note, bass: Audio) -> float:
    """The median, since a drum that leaks into a faint note's attack makes its peak look loud."""
    powers = np.square(bass[note.start : note.end]).mean(axis=1)
    return float(np.median(moving_average(powers, LOW_RATE / hertz(note.pitch))))
