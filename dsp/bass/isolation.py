"""The bass of a whole song, and its notes."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from dsp.bass import limits
from dsp.bass.auto import low_bass
from dsp.bass.live import live_bass
from dsp.bass.low_band import LOW_RATE, from_low_band, to_low_band
from dsp.bass.notes import notes_of
from dsp.bass.presence import has_bass, is_a_bass_line
from dsp.bass.tidying import tidied
from dsp.core.power import moving_average
from dsp.errors import InputError
from dsp.kinds.models import NO_MODELS, Models
from dsp.values import Note, hertz
from dsp.work import QUIET, Audio, Work, peak_of

Method = Literal["auto", "live"]

# A note that is too high is faded out over this long, so that it does not click.
FADE_FRAMES = LOW_RATE // 50


@dataclass(frozen=True)
class Bass:
    """`audio` has the song's shape. If the song has no bass it is silent, and there are no `notes`."""

    audio: Audio
    notes: tuple[Note, ...]


def isolate_bass(
    song: Audio,
    rate: int,
    *,
    method: Method = "auto",
    highest_note_hz: float | None = None,
    cutoff_hz: float | None = None,
    models: Models = NO_MODELS,
    work: Work = QUIET,
) -> Bass:
    """Higher notes than `highest_note_hz` stay in the song, and so do partials above `cutoff_hz`.

    Each method has its own defaults for the two. "live" is Marxer and Janer's method (DAFx 2013).
    """
    if method not in limits.DEFAULTS:
        raise InputError(f"The method must be auto or live, not {method!r}.")
    usual_highest, usual_cutoff = limits.DEFAULTS[method]
    highest = usual_highest if highest_note_hz is None else highest_note_hz
    cutoff = usual_cutoff if cutoff_hz is None else cutoff_hz
    limits.check_limits(highest, cutoff)
    peak = peak_of(song)
    separate = partial(_auto, models) if method == "auto" else _live
    bass = separate(song, rate, peak, highest, cutoff, work) if peak > 1e-20 else None
    return bass or Bass(work.allocate(song.shape), ())


def _auto(
    models: Models, song: Audio, rate: int, peak: float, highest: float, cutoff: float, work: Work
) -> Bass | None:
    low = to_low_band(song, rate, 1 / peak, work.part(0, 0.05))
    bass = low_bass(song, rate, low, 1 / peak, cutoff, models, work.part(0.05, 0.88))
    notes = notes_of(bass, work.part(0.88, 0.94))
    _silence(bass, [note for note in notes if not _within(note, highest)])
    notes = [note for note in notes if _within(note, highest)]
    if not is_a_bass_line(notes, bass, low):
        return None
    audio = from_low_band(bass, rate, len(song), peak, work.part(0.94, 1))
    return Bass(audio, _placed(notes, rate, len(song)))


def _live(song: Audio, rate: int, peak: float, highest: float, cutoff: float, work: Work) -> Bass | None:
    bass = live_bass(song, rate, highest, cutoff, work.part(0, 0.8))
    heard = notes_of(to_low_band(bass, rate, 1 / peak, work.part(0.8, 0.85)), work.part(0.85, 0.95))
    notes = [note for note in heard if _within(note, highest)]
    if not notes or not has_bass(to_low_band(song, rate, 1 / peak, work.part(0.95, 1))):
        return None
    return Bass(bass, _placed(notes, rate, len(song)))


def _within(note: Note, highest_hz: float) -> bool:
    """To the nearest semitone."""
    return hertz(note.pitch - 0.5) <= highest_hz


def _silence(bass: Audio, notes: list[Note]) -> None:
    if notes:
        gains = np.ones(len(bass), np.float32)
        for note in notes:
            gains[max(0, note.start - FADE_FRAMES) : note.end + FADE_FRAMES] = 0
        bass *= moving_average(gains, FADE_FRAMES)[:, None]


def _placed(notes: list[Note], rate: int, frames: int) -> tuple[Note, ...]:
    """Tidied, in the song's frames. Velocity is the root of the level, as General MIDI instruments expect."""
    loudest = max(note.velocity for note in notes)
    return tuple(
        replace(
            note,
            start=note.start * rate // LOW_RATE,
            end=min(frames, note.end * rate // LOW_RATE),
            velocity=round((note.velocity / loudest) ** 0.5, 3),
        )
        for note in tidied(notes)
    )
