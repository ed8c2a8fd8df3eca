"""What a user should know before trusting a removal."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsp.align.template import Template
from dsp.values import Loop

POOR_MATCH = 0.45  # Below this, much of what the mark holds is not found in an occurrence.


def loop_names(count: int) -> list[str]:
    return ["Loop"] if count == 1 else [f"Loop {number}" for number in range(1, count + 1)]


def remarks_on(templates: Sequence[Template], marks: Sequence[Loop]) -> tuple[str, ...]:
    """`marks` are what the first templates were located from."""
    names = ["The loop"] if len(templates) == 1 else loop_names(len(templates))
    remarks: list[str] = []
    for index, (name, template) in enumerate(zip(names, templates, strict=True)):
        remarks += _on_occurrences(name if template.in_song else "The reference", template)
        if index < len(marks) and len(template.loop.further_solos) < len(marks[index].further_solos):
            remarks.append(
                f"{name} was not found as a whole cycle in every further mark; those were left out."
            )
    return tuple(remarks)


def _on_occurrences(name: str, template: Template) -> Iterator[str]:
    loop, others = template.loop, template.repeats
    if not template.occurrences:
        yield f"{name} has every occurrence switched off, so nothing was removed."
    elif len(loop.occurrences or ()) == 1 and not others:
        yield f"{name} plays nowhere else in the song, so it was removed only where it is marked."
    elif others:
        lengths = np.array([each.end - each.start for each in others])
        poor = np.array([each.match < POOR_MATCH for each in others])
        if lengths[poor].sum() > lengths.sum() / 2:
            advice = "Check that the mark holds one whole cycle and nothing else." if template.in_song else ""
            yield f"{name} matches the song poorly, so expect leftovers or damage. {advice}".strip()
        elif poor.any():
            yield f"{name} matches poorly in {poor.sum()} of {len(template.occurrences)} places."
