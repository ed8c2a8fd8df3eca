"""Which kind a layer is, by a vote of two opinions that err in different places.

The kinds' networks hear it moment by moment. The naming network judges its whole sound, and the bass model
settles whether that is a kick or a bass.
"""

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.network import Network
from dsp.kinds.presence import kind_shares, loudest_stretch
from dsp.stems.roles import class_probabilities
from dsp.stems.timbral.low_end import bass_against_kick
from dsp.stems.timbral.sound import Axes, Clues, Sound, sound_of
from dsp.stems.timbral.spectrogram import Spectrogram
from dsp.values import KINDS, Kind
from dsp.work import Audio

# The bass model counts for a layer that is mostly this low, if it is this sure.
LOW_HZ, SURE_LEANING = 280, 0.3
# The say of the kinds' networks.
HEARD_WEIGHT = 0.75


def vote(sound: Sound, axes: Axes) -> tuple[Kind, float]:
    """The kind, and its share of the vote."""
    named, leaning = class_probabilities(sound, axes), sound.clues.bass - sound.clues.kick
    drums, bass = named["drums"], named["bass"]
    if abs(leaning) > SURE_LEANING and sound.spectrum[axes.hertz < LOW_HZ].sum() > sound.energy / 2:
        drums, bass = (0.0, drums + bass) if leaning > 0 else (drums + bass, 0.0)
    # The naming network knows no real voices, so it only shares out what is no voice.
    voice = sound.kinds[KINDS.index("vocals")]
    opinion = {"vocals": voice, "drums": drums, "bass": bass, "other": 1 - drums - bass}
    whole: Floats = np.array(
        [opinion[kind] * (1 if kind == "vocals" else 1 - voice) for kind in KINDS], np.float32
    )
    votes = HEARD_WEIGHT * sound.kinds + (1 - HEARD_WEIGHT) * whole
    return KINDS[votes.argmax()], float(votes.max())


def vote_on_track(
    audio: Audio, rate: int, spectrogram: Spectrogram, axes: Axes, spleeter: Network | None
) -> tuple[Kind, float]:
    """`vote`, for a layer that is a track already."""
    leaning = bass_against_kick(audio[slice(*loudest_stretch(audio, rate))], rate)
    clues = Clues(0, max(leaning, 0), max(-leaning, 0))
    return vote(sound_of(spectrogram, axes, clues, kind_shares(audio, rate, spleeter)), axes)
