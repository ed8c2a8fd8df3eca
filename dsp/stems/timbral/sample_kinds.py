"""Which kind a sample is: by where the kinds' networks put its hits, and for a low one by its waveform."""

from collections.abc import Mapping

import numpy as np
from scipy import fft, special

from dsp.core.arrays import TINY, Floats
from dsp.core.power import power
from dsp.core.stft import root_hann
from dsp.samples.sample import Sample
from dsp.stems.timbral.sound import Axes, Sound
from dsp.values import KINDS, Kind
from dsp.work import Audio, excerpt

DRUMS, BASS = KINDS.index("drums"), KINDS.index("bass")
# A sample with this share of its energy under this frequency is a kick or a bass note.
LOW_SHARE, LOW_HZ = 0.6, 200
# A kick's pitch falls from its head to its body, which end at these times. More octaves say nothing more.
HEAD_SECONDS, BODY_SECONDS, MOST_FALL = 0.045, 0.16, 1.2
# The log odds of a kick weigh the networks' own, each octave of fall past the usual, and the bass model.
HEARD_WEIGHT, FALL_WEIGHT, USUAL_FALL, LEANING_WEIGHT = 1.4, 2.0, 0.8, 0.8


def heard_kinds(sample: Sample, kinds: Mapping[Kind, Audio]) -> Floats:
    """How much of the sample each of the `KINDS` holds, by their inner products at its hits."""
    products = np.zeros(len(KINDS), np.float32)
    for position, length in zip(sample.hits.positions, sample.lengths, strict=True):
        start = round(position)
        for kind, track in kinds.items():
            products[KINDS.index(kind)] += np.vdot(
                excerpt(track, start, start + length), sample.wave[:length]
            )
    products = np.maximum(products, 0) + np.array([TINY * (kind in kinds) for kind in KINDS], np.float32)
    return np.asarray(products / products.sum(), np.float32)


def kick_or_bass(sample: Sample, rate: int, sound: Sound, axes: Axes) -> Floats:
    """The `sound`'s kinds, with drums and bass shared out anew.

    The networks take a short bass note for a kick, but the sample is clean enough to show its pitch.
    """
    kinds = sound.kinds.copy()
    if (
        min(kinds[DRUMS], kinds[BASS]) == 0
        or sound.spectrum[axes.hertz < LOW_HZ].sum() < LOW_SHARE * sound.energy
    ):
        return kinds
    kick = special.expit(
        HEARD_WEIGHT * np.log((kinds[DRUMS] + 0.02) / (kinds[BASS] + 0.02))
        + FALL_WEIGHT * (np.clip(pitch_fall(sample.wave, rate), 0, MOST_FALL) - USUAL_FALL)
        + LEANING_WEIGHT * (sound.clues.kick - sound.clues.bass)
    )
    kinds[[DRUMS, BASS]] = (kinds[DRUMS] + kinds[BASS]) * np.array([kick, 1 - kick])
    return kinds


def pitch_fall(wave: Audio, rate: int) -> float:
    """By how many octaves the spectral centroid of the head lies above that of the body."""
    head, body = round(HEAD_SECONDS * rate), round(BODY_SECONDS * rate)
    hertz = fft.rfftfreq(2 * body, 1 / rate)
    heard = (hertz > 20) & (hertz < 2000)

    def centroid(start: int, end: int) -> float:
        piece = excerpt(wave, start, end).mean(axis=1) * root_hann(end - start)
        powers = power(fft.rfft(piece, 2 * body))[heard] + TINY
        return float(powers @ np.log2(hertz[heard]) / powers.sum())

    return centroid(0, head) - centroid(head, body)
