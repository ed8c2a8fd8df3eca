"""What a layer is within its kind: by its register, its repetition, and a small network for chords."""

from typing import Literal, get_args

import numpy as np

from dsp.core.network import shipped_network
from dsp.stems.timbral.sound import Axes, Sound, sound_features
from dsp.values import Kind

Role = Literal[
    "vocals", "drums", "kick", "snare", "hats", "percussion", "bass",
    "chords", "pad", "melody", "lead", "other", "rest",
]  # fmt: skip
"""A melody is a single line that repeats, and a lead one that does not. The rest is all but silent.

A stem that holds all of its kind has that kind for its role.
"""

# In the order of the stems.
ROLES: tuple[Role, ...] = get_args(Role)
KIND_OF_ROLE: dict[Role, Kind] = {
    **dict.fromkeys(ROLES, "other"),
    **dict.fromkeys(("drums", "kick", "snare", "hats", "percussion"), "drums"),
    "vocals": "vocals",
    "bass": "bass",
}
# The network's outputs.
CLASSES = ("drums", "bass", "chords", "lead")
# A drum alone has this share of its energy in its own register.
OWN_REGISTER = 0.7
# A kick with more than this share above 2 kHz has the rest of the kit with it.
BRIGHTEST_KICK = 0.015
# Chords with less `Texture.attack` than this are a pad.
PAD_ATTACK = 0.12


def class_probabilities(sound: Sound, axes: Axes) -> dict[str, float]:
    found = shipped_network("stems-naming").run(features=sound_features(sound, axes)[None])
    return dict(zip(CLASSES, found["probabilities"][0].tolist(), strict=True))


def role_of(kind: Kind, sound: Sound, axes: Axes, *, repeats: bool) -> Role:
    if kind != "other":
        return _drum_role(sound, axes) if kind == "drums" else kind
    named = class_probabilities(sound, axes)
    if named["lead"] > named["chords"]:
        return "melody" if repeats else "lead"
    return "pad" if sound.texture.attack < PAD_ATTACK else "chords"


def _drum_role(sound: Sound, axes: Axes) -> Role:
    registers = np.digitize(axes.hertz, (140, 2000, 5000))
    low, middle, bright, top = np.bincount(registers, sound.spectrum, 4) / sound.energy
    if low > 1 - OWN_REGISTER:
        return "kick" if bright + top < BRIGHTEST_KICK else "drums"
    if bright + top > OWN_REGISTER and top > bright:
        return "hats"
    loud = sound.envelope > 0.25 * np.quantile(sound.envelope, 0.99)
    hits = np.count_nonzero(loud[1:] & ~loud[:-1])
    bars = len(np.unique(np.flatnonzero(loud) // axes.bar))
    return "snare" if bright + top > 0.05 and middle > 0.2 and hits <= 4 * bars else "percussion"
