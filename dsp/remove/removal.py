"""Removing loops from a song.

Each mark or reference is located by `dsp.align` and becomes a `Template`. `nesting` orders the templates,
`cancel` or `granular` estimates each loop's audio, and the residual is the song less those estimates.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp.align.locate import locate
from dsp.align.template import Template
from dsp.errors import InputError
from dsp.remove.granular_settings import PAPER, Granular, Method
from dsp.remove.peeling import peeled, relocated
from dsp.remove.remarks import remarks_on
from dsp.values import Loop, Span
from dsp.work import QUIET, Audio, Work, remainder


@dataclass(frozen=True)
class RemovedLoop:
    """`audio` is as long as the song. `plays` is where `loop`'s occurrences are heard.

    `reference_speed` is how many times faster the song plays than the reference, or None for a mark.
    """

    loop: Loop
    audio: Audio
    plays: tuple[Span, ...]
    reference_speed: float | None = None


@dataclass(frozen=True)
class Removal:
    """The loops' audio and the `residual` add up to the song. `remarks` are warnings for the user."""

    loops: tuple[RemovedLoop, ...]
    residual: Audio
    remarks: tuple[str, ...]


def remove_loops(
    song: Audio,
    rate: int,
    marks: Sequence[Loop] = (),
    *,
    reference: Audio | None = None,
    method: Method = "auto",
    balance: float = 0.0,
    granular: Granular = PAPER,
    span: Span | None = None,
    work: Work = QUIET,
) -> Removal:
    """Take the marked loops, or a `reference`, out of `song`, which is float32 of shape (frames, channels).

    Each mark is roughly one cycle that plays alone. A reference holds a loop or an instrumental, at the
    song's rate. `balance` is for the method "auto": -1 spares the rest of the song, and 1 leaves least of
    the loop. `granular` is for "basic" and "advanced". With a `span`, the outputs are valid only there.
    """
    if method not in ("auto", "basic", "advanced"):
        raise InputError(f"The method must be auto, basic or advanced, not {method!r}.")
    if not marks and reference is None:
        raise InputError("Mark a loop where it plays alone, or give a reference.")
    if not -1 <= balance <= 1:
        raise InputError(f"The balance must be from -1 to 1, not {balance}.")
    share = (0.25 if method == "auto" else 0.55) + (0 if reference is None else 0.3)
    first = share / 2 if len(marks) > 1 else share
    count, speed = len(marks) + (reference is not None), None
    steps = (work.part(0, first).nth(index, count) for index in range(count))
    templates = [Template(song, locate(song, rate, mark, work=next(steps))) for mark in marks]
    if reference is not None:
        from dsp.align.reference.matching import template_from

        templates.append(template_from(song, rate, reference, work=next(steps)))
        speed = round(len(reference) / len(templates[-1].source), 5)
    templates = relocated(song, rate, templates, marks, work.part(first, share))
    removing = work.part(share, 0.97)
    if method == "auto":
        from dsp.remove.cancel.removal import cancel_loops

        parts = cancel_loops(song, rate, templates, balance=balance, span=span, work=removing)
    else:
        advanced = method == "advanced"
        parts = peeled(song, rate, templates, granular, advanced=advanced, span=span, work=removing)
    loops = tuple(
        RemovedLoop(each.loop, part, each.plays, None if each.in_song else speed)
        for each, part in zip(templates, parts, strict=True)
    )
    return Removal(loops, remainder(song, parts, work.part(0.97, 1)), remarks_on(templates, marks))
