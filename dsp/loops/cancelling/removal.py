"""The entry point: estimates of several loops in one song."""

from collections.abc import Sequence

from dsp.loops.cancelling.cycle import looped, solo_span, stretches
from dsp.loops.cancelling.waveform import fit_waveforms
from dsp.loops.template import Template
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, excerpt, remainder


def cancel_loops(
    song: Audio,
    rate: int,
    templates: Sequence[Template],
    *,
    balance: float = 0.0,
    span: Span | None = None,
    work: Work = QUIET,
) -> list[Audio]:
    """One song-long estimate for each template."""
    estimates: list[Audio] = []
    for template in templates:
        rest = remainder(song, estimates, work) if estimates else song
        solo = solo_span(template, rate)
        cycle = looped(excerpt(template.source, *solo), template.loop.length, rate)
        places = stretches(template, solo, len(song), rate) if cycle.gain else []
        estimates.append(fit_waveforms(rest, rate, cycle, places, [span or Span(0, len(song))], work).fitted)
    return estimates
