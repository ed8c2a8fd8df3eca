"""What stems are called and how they are coloured, from the roles that `dsp.stems` finds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dsp.stems.roles import Role


class Label(NamedTuple):
    name: str
    colour: str


# Drums are warm, the bass is blue, chords are green and the lead is pink.
LABELS: dict[Role, Label] = {
    "drums": Label("Drums", "#f09468"),
    "kick": Label("Kick", "#ef7f6a"),
    "snare": Label("Snare", "#e8b96b"),
    "hats": Label("Hats", "#e3cf6b"),
    "percussion": Label("Percussion", "#c9a585"),
    "bass": Label("Bass", "#5aa9e6"),
    "chords": Label("Chords", "#6fcf97"),
    "pad": Label("Pad", "#4fd0cf"),
    "melody": Label("Melody", "#b28df2"),
    "lead": Label("Lead", "#e585cf"),
    "rest": Label("Rest", "#9db4c8"),
}
SPARE_COLOURS = ("#8696f5", "#a9d164", "#ef7f8f", *(label.colour for label in LABELS.values()))


def labels_for(roles: Sequence[Role]) -> list[Label]:
    """The second stem of a role gets a number, and a colour that no other stem has."""
    taken = {LABELS[role].colour for role in roles}
    spare = (colour for colour in SPARE_COLOURS if colour not in taken)
    labels = []
    for index, role in enumerate(roles):
        number = roles[: index + 1].count(role)
        labels.append(LABELS[role] if number == 1 else Label(f"{LABELS[role].name} {number}", next(spare)))
    return labels
