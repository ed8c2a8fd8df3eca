"""Names and colours for stems, from what they sound like."""

import numpy as np

from dsp.core.network import shipped_network
from dsp.stems.arrays import Floats
from dsp.stems.timbral.low_end import bass_against_kick
from dsp.stems.timbral.sound import NO_CLUES, Scale, Sound, description, smoothed
from dsp.work import Audio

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
DRUM_KINDS = ("Drums", "Kick", "Snare", "Hats", "Percussion")
# Without a steady pulse, what is less surely drums or bass than this is more likely a voice.
SURE_WITHOUT_PULSE = 0.85
# A drum alone has this share of its energy in its own register.
OWN_REGISTER = 0.7
# A kick with more than this share above 2 kHz has the rest of the kit with it.
BRIGHTEST_KICK = 0.015
# Chords with less `Sound.growth` than this are a pad.
PAD_GROWTH = 0.12
# The bass model hears this long of a stem that is mostly this low, and counts if it is this sure.
HEARD_SECONDS, LOW_HZ, SURE_LEANING = 8, 280, 0.3


def naming_features(sound: Sound, scale: Scale) -> Floats:
    return description(sound, scale)[: -len(NO_CLUES)]


def kind_of(
    audio: Audio, rate: int, sound: Sound, scale: Scale, *, repeats: bool, steady: bool = True
) -> str:
    """A key of `COLOURS`, for audio that has this `sound`. A `steady` song has a trusted grid."""
    features = naming_features(sound, scale)[None]
    guesses = shipped_network("stems-naming").run(features=features)["probabilities"][0]
    role = ROLES[int(guesses.argmax())]
    if role in ("drums", "bass") and not (steady or repeats) and guesses.max() < SURE_WITHOUT_PULSE:
        return "Lead"
    if role in ("drums", "bass") and sound.spectrum[scale.hertz < LOW_HZ].sum() > 0.5 * sound.energy:
        # A plucked bass looks much like a kick, but the bass model follows its notes.
        leaning = bass_against_kick(_loudest_stretch(audio, rate, sound), rate)
        role = role if abs(leaning) < SURE_LEANING else "bass" if leaning > 0 else "drums"
    if role == "drums":
        return _drum_kind(sound, scale)
    if role == "bass":
        return "Bass"
    if role == "lead":
        return "Melody" if repeats else "Lead"
    return "Pad" if sound.growth < PAD_GROWTH else "Chords"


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


def _loudest_stretch(audio: Audio, rate: int, sound: Sound) -> Audio:
    hop, frames = len(audio) / len(sound.envelope), HEARD_SECONDS * rate
    middle = round(hop * int(smoothed(sound.envelope, frames / hop).argmax()))
    return audio[max(0, middle - frames // 2) :][:frames]
