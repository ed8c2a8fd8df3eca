"""What sets a stem apart from the others of its role, so that each can have a telling name."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from dsp.core.arrays import TINY, Doubles
from dsp.stems.merging import Draft

Trait = Literal["", "lowest", "low", "mid", "high", "highest", "early", "late", "main", "extra"]

BY_REGISTER: dict[int, tuple[Trait, ...]] = {
    1: ("",),
    2: ("low", "high"),
    3: ("low", "mid", "high"),
    4: ("lowest", "low", "high", "highest"),
    5: ("lowest", "low", "mid", "high", "highest"),
}
MOST_OF_A_ROLE = max(BY_REGISTER)
# Two stems differ in register from so many octaves on, and in time from this share of the song on.
OCTAVES_APART, TIME_APART = 0.5, 0.2


def traits_of(stems: Sequence[Draft], hertz: Doubles) -> dict[Draft, Trait]:
    """For stems of one role. `hertz` is how high each band of their spectra is."""
    octaves = {stem: float(stem.spectrum @ np.log2(hertz)) / (stem.energy + TINY) for stem in stems}
    times = {stem: _middle(stem) for stem in stems}
    order, traits = octaves, BY_REGISTER[len(stems)]
    if len(stems) == 2 and np.ptp(list(octaves.values())) < OCTAVES_APART:
        if np.ptp(list(times.values())) > TIME_APART:
            order, traits = times, ("early", "late")
        else:
            order, traits = {stem: -stem.energy for stem in stems}, ("main", "extra")
    return dict(zip(sorted(stems, key=order.__getitem__), traits, strict=True))


def _middle(stem: Draft) -> float:
    """The centre of the time in which it plays, as a share of the song."""
    moment = sum(span.length * (span.start + span.end) / 2 for span in stem.plays)
    return moment / (sum(span.length for span in stem.plays) + 1) / len(stem.audio)
