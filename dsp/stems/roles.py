"""What a layer is. A small network tells four classes apart; register and repetition then give the role."""

from typing import Literal, get_args

import numpy as np

from dsp.core.network import shipped_network
from dsp.core.power import moving_average
from dsp.stems.timbral.low_end import bass_against_kick
from dsp.stems.timbral.sound import Axes, Sound, sound_features
from dsp.work import Audio

Role = Literal[
    "drums", "kick", "snare", "hats", "percussion", "bass", "chords", "pad", "melody", "lead", "rest"
]
"""A melody is a single line that repeats, and a lead one that does not. The rest is all but silent."""

# In the order of the stems.
ROLES: tuple[Role, ...] = get_args(Role)
DRUM_ROLES: frozenset[Role] = frozenset({"drums", "kick", "snare", "hats", "percussion"})
# The network's outputs.
CLASSES = ("drums", "bass", "chords", "lead")
# Without a steady pulse, what is less surely drums or bass than this is more likely a voice.
SURE_WITHOUT_PULSE = 0.85
# A drum alone has this share of its energy in its own register.
OWN_REGISTER = 0.7
# A kick with more than this share above 2 kHz has the rest of the kit with it.
BRIGHTEST_KICK = 0.015
# Chords with less `Texture.attack` than this are a pad.
PAD_ATTACK = 0.12
# The bass model hears this long of a stem that is mostly this low, and counts if it is this sure.
HEARD_SECONDS, LOW_HZ, SURE_LEANING = 8, 280, 0.3


def role_of(audio: Audio, rate: int, sound: Sound, axes: Axes, *, repeats: bool, steady: bool = True) -> Role:
    """For audio that has this `sound`. A `steady` song has a trusted grid."""
    features = sound_features(sound, axes)[None]
    probabilities = shipped_network("stems-naming").run(features=features)["probabilities"][0]
    guess = CLASSES[int(probabilities.argmax())]
    if guess in ("drums", "bass") and not (steady or repeats) and probabilities.max() < SURE_WITHOUT_PULSE:
        return "lead"
    if guess in ("drums", "bass") and sound.spectrum[axes.hertz < LOW_HZ].sum() > 0.5 * sound.energy:
        # A plucked bass looks much like a kick, but the bass model follows its notes.
        leaning = bass_against_kick(_loudest_stretch(audio, rate, sound), rate)
        guess = guess if abs(leaning) < SURE_LEANING else "bass" if leaning > 0 else "drums"
    if guess == "drums":
        return _drum_role(sound, axes)
    if guess == "bass":
        return "bass"
    if guess == "lead":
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


def _loudest_stretch(audio: Audio, rate: int, sound: Sound) -> Audio:
    hop, frames = len(audio) / len(sound.envelope), HEARD_SECONDS * rate
    middle = round(hop * int(moving_average(sound.envelope, frames / hop).argmax()))
    return audio[max(0, middle - frames // 2) :][:frames]
