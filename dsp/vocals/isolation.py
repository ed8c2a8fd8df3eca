"""The vocals of a whole song."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp.core.power import energy_of
from dsp.kinds.models import Models
from dsp.kinds.separation import isolate_kind
from dsp.remove.removal import remove_loops
from dsp.values import Grid, Loop
from dsp.vocals.sparing import spare_what_cancelled
from dsp.work import QUIET, Audio, Work

NO_VOICE = "No voice was found, so Vocals is silent and Instrumental is the whole song."
NOT_HEARD = "No voice was recognised, so Vocals is all that cancelling left."
# Cancelling left nothing, if it left under this share of the song (-50 dB).
NOTHING_LEFT = 1e-5


@dataclass(frozen=True, eq=False)
class Vocals:
    """`audio` is silent unless a voice was `found`. `loops` are the marks, located."""

    audio: Audio
    found: bool
    loops: tuple[Loop, ...] = ()
    remarks: tuple[str, ...] = ()


def isolate_vocals(
    song: Audio,
    rate: int,
    models: Models,
    marks: Sequence[Loop] = (),
    *,
    reference: Audio | None = None,
    grid: Grid | None = None,
    work: Work = QUIET,
) -> Vocals:
    """Marked loops and a `reference`, such as the instrumental, are cancelled first."""
    if not marks and reference is None:
        voice = isolate_kind(song, rate, "vocals", grid, models, work)
        return (
            Vocals(work.allocate(song.shape), False, remarks=(NO_VOICE,))
            if voice is None
            else Vocals(voice, True)
        )
    removal = remove_loops(song, rate, marks, reference=reference, grid=grid, work=work.part(0, 0.3))
    left, remarks = removal.residual, removal.remarks
    loops = tuple(each.loop for each in removal.loops[: len(marks)])
    del removal
    if energy_of(left) <= NOTHING_LEFT * energy_of(song):
        return Vocals(work.allocate(song.shape), False, loops, (*remarks, NO_VOICE))
    voice = isolate_kind(left, rate, "vocals", grid, models, work.part(0.3, 0.85), timed_by=song)
    if voice is None and reference is None:
        return Vocals(work.allocate(song.shape), False, loops, (*remarks, NO_VOICE))
    if voice is None:
        return Vocals(left, True, loops, (*remarks, NOT_HEARD))
    return Vocals(spare_what_cancelled(song, left, voice, rate, work.part(0.85, 1)), True, loops, remarks)
