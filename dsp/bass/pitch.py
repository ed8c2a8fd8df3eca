"""Tracking the pitch of a separated bass, in semitones of the song's own tuning.

Each grain's generalised autocorrelation, divided by the window's as in Boersma's method, scores each pitch.
The Viterbi algorithm then picks one path through pitches and rests.
"""

import numpy as np
from scipy import fft

from dsp.bass.features import HOP, SIZE, WINDOW, spectra_of
from dsp.bass.low_band import LOW_RATE
from dsp.core.arrays import AnyArray, Doubles, Floats, Indices
from dsp.core.power import active_power, power
from dsp.core.viterbi import switching, viterbi
from dsp.values import Span, hertz
from dsp.work import Audio, Work, blocks

# MIDI numbers, A0 to C5.
PITCHES = np.arange(21, 73)
STEPS_PER_SEMITONE = 5
REST = len(PITCHES)
# A wave repeats after two periods too, so each octave down must fit this much better.
OCTAVE_COST = 0.08
# What a rest scores, on the scale where a perfectly periodic grain scores 1.
REST_SCORE = 0.45
# Higher ignores more flicker, and more short notes.
CHANGE_COST = 0.25
# Under 2, weak upper partials have more say against a strong lowest one.
EXPONENT = 1.4
# A grain with under this share of the bass's usual power is a rest.
QUIETEST = 0.01
LEAST_DIP = 0.05  # Deeper refuses more of a kick's thump, and more notes under noise.


def track_pitch(bass: Audio, work: Work) -> Indices:
    """For each grain, an index into `PITCHES`, or `REST`. `bass` is at the low rate."""
    steps = PITCHES[0] - 1 + np.arange((len(PITCHES) + 2) * STEPS_PER_SEMITONE) / STEPS_PER_SEMITONE
    correlator = _correlator(LOW_RATE / np.array([hertz(step) for step in steps]))
    bias = (OCTAVE_COST * (steps - 33) / 12).astype(np.float32)

    def score(grains: Span) -> tuple[AnyArray, Floats]:
        waves = fft.irfft(spectra_of(bass, grains))
        spectrum = power(fft.rfft(waves, 2 * SIZE)).mean(axis=0)
        shape = spectrum ** (EXPONENT / 2)
        correlation = shape @ correlator / (shape.sum(axis=1, keepdims=True) + 1e-20)
        # Every smooth wave is like itself a moment later: a period only counts after a dip.
        dipped = np.minimum.accumulate(correlation[:, ::-1], axis=1)[:, ::-1] < correlation - LEAST_DIP
        # Half precision, since the whole song's scores are kept.
        return np.where(dipped, correlation + bias, 0).astype(np.float16), spectrum.sum(axis=1)

    scored = work.each(score, blocks(0, len(bass) // HOP + 1, 1024))
    fine, powers = map(np.concatenate, zip(*scored, strict=True))
    fine[powers <= QUIETEST * active_power(powers)] = 0
    scores = np.pad(_in_semitones(fine), ((0, 0), (0, 1)), constant_values=REST_SCORE)
    return viterbi(scores, switching(CHANGE_COST))


def _correlator(periods: Doubles) -> Floats:
    """From a spectrum to its autocorrelation at lags between frames, without the window's own decay."""
    cosines = np.cos(2 * np.pi * np.outer(fft.rfftfreq(2 * SIZE), periods))
    window = np.abs(fft.rfft(WINDOW, 2 * SIZE)) ** EXPONENT
    window[1:] *= 2
    correlator: Floats = (cosines / (window @ cosines / window.sum())).astype(np.float32)
    return correlator


def _in_semitones(fine: AnyArray) -> Floats:
    """A bass tuned a quarter tone off would otherwise flicker between two notes."""
    best = fine.argmax(axis=1)[fine.max(axis=1) > REST_SCORE]
    tuning = np.angle(np.exp(2j * np.pi * best / STEPS_PER_SEMITONE).sum())
    first = STEPS_PER_SEMITONE + round(tuning / (2 * np.pi) * STEPS_PER_SEMITONE)
    near = [fine[:, first + step :: STEPS_PER_SEMITONE][:, : len(PITCHES)] for step in (-1, 0, 1)]
    scores: Floats = np.maximum.reduce(near).astype(np.float32)
    return scores
