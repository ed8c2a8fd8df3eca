"""Names and colours for stems, from what they sound like."""

import numpy as np

from dsp.loops.layers.arrays import Floats
from dsp.loops.layers.timbral.network import chances, trained
from dsp.loops.layers.timbral.sound import Scale, Sound, description

ROLES = ("drums", "bass", "chords", "lead")
REST = "Rest"
# In the order of the tracks. Drums are warm, the bass is blue, chords are green and the lead is pink.
COLOURS = {
    "Drums": "#f09468",
    "Kick": "#ef7f6a",
    "Snare": "#e8b96b",
    "Hats": "#e3cf6b",
    "Percussion": "#c9a585",
    "Bass": "#5aa9e6",
    "Chords": "#6fcf97",
    "Pad": "#4fd0cf",
    "Melody": "#b28df2",
    "Lead": "#e585cf",
    REST: "#9db4c8",
}
SPARE_COLOURS = ("#8696f5", "#a9d164", "#ef7f8f", *COLOURS.values())
# A drum alone has this share of its energy in its own register.
OWN_REGISTER = 0.7
# A kick with more than this share above 2 kHz has the rest of the kit with it.
BRIGHTEST_KICK = 0.015
# Chords whose level grows by less than this from grain to grain are held: see `sound_of`.
PAD_GROWTH = 0.12


def naming_features(sound: Sound, scale: Scale) -> Floats:
    """Leaves out whether it is sampled, which tells how it was found and not what it is."""
    return description(sound, scale)[:-1]


def kind_of(sound: Sound, scale: Scale, repeats: bool) -> str:
    """A key of `COLOURS`."""
    role = ROLES[int(chances(trained("naming"), naming_features(sound, scale)[None]).argmax())]
    if role == "drums":
        return _drum_kind(sound, scale)
    if role == "bass":
        return "Bass"
    if role == "lead":
        return "Melody" if repeats else "Lead"
    return "Pad" if sound.traits[6] / sound.energy < PAD_GROWTH else "Chords"


def names_and_colours(kinds: list[str]) -> list[tuple[str, str]]:
    """The second of a kind gets a number, and a colour that no other stem has."""
    spare = (colour for colour in SPARE_COLOURS if colour not in [COLOURS[kind] for kind in kinds])
    earlier = [kinds[:index].count(kind) for index, kind in enumerate(kinds)]
    return [
        (f"{kind} {count + 1}", next(spare)) if count else (kind, COLOURS[kind])
        for kind, count in zip(kinds, earlier, strict=True)
    ]


def _drum_kind(sound: Sound, scale: Scale) -> str:
    low, middle, bright, top = (
        np.bincount(np.digitize(scale.hertz, (140, 2000, 5000)), sound.spectrum, 4) / sound.energy
    )
    if low > 1 - OWN_REGISTER:
        return "Kick" if bright + top < BRIGHTEST_KICK else "Drums"
    if bright + top > OWN_REGISTER and top > bright:
        return "Hats"
    beats = sound.envelope > 0.25 * np.quantile(sound.envelope, 0.99)
    hits = np.count_nonzero(beats[1:] & ~beats[:-1])
    bars = len(np.unique(np.flatnonzero(beats) // scale.bar))
    return "Snare" if bright + top > 0.05 and middle > 0.2 and hits <= 4 * bars else "Percussion"
