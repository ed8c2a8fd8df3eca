"""What stems are called and how they are coloured, from the roles that `dsp.stems` finds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dsp.stems.roles import Role
    from dsp.stems.traits import Trait


class Label(NamedTuple):
    name: str
    colour: str


# Drums are warm, the bass is blue, chords are green and the voice is pink.
LABELS: dict[Role, Label] = {
    "vocals": Label("Vocals", "#e585cf"),
    "drums": Label("Drums", "#f09468"),
    "kick": Label("Kick", "#ef7f6a"),
    "snare": Label("Snare", "#e8b96b"),
    "hats": Label("Hats", "#e3cf6b"),
    "percussion": Label("Percussion", "#c9a585"),
    "bass": Label("Bass", "#5aa9e6"),
    "chords": Label("Chords", "#6fcf97"),
    "pad": Label("Pad", "#4fd0cf"),
    "melody": Label("Melody", "#b28df2"),
    "lead": Label("Lead", "#8696f5"),
    "other": Label("Other", "#7cc9a8"),
    "rest": Label("Rest", "#9db4c8"),
}
SPARE_COLOURS = ("#a9d164", "#ef7f8f", "#d7a0e8", *(label.colour for label in LABELS.values()))


def labels_for(stems: Sequence[tuple[Role, Trait]]) -> list[Label]:
    """Stems of one role are named by their traits, as in "Low chords", and each has a colour of its own."""
    roles = [role for role, _ in stems]
    taken = {LABELS[role].colour for role in roles}
    spare = (colour for colour in dict.fromkeys(SPARE_COLOURS) if colour not in taken)
    return [
        Label(
            f"{trait} {LABELS[role].name}".strip().capitalize(),
            next(spare) if role in roles[:index] else LABELS[role].colour,
        )
        for index, (role, trait) in enumerate(stems)
    ]
