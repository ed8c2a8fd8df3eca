"""Tracking the pitch of a separated bass over time, in semitones of the song's own tuning."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from dsp.bass.features import HOP, SIZE, WINDOW, Floats, spectra_of
from dsp.bass.low_band import LOW_RATE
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


@dataclass(frozen=True)
class PitchTrack:
    """For each grain, an index into `PITCHES` or `REST`, and how periodic the grain is at its best pitch."""

    states: NDArray[np.uint8]
    clarity: Floats


def track_pitch(bass: Audio, work: Work) -> PitchTrack:
    """`bass` is at the low rate."""
    steps = PITCHES[0] - 1 + np.arange((len(PITCHES) + 2) * STEPS_PER_SEMITONE) / STEPS_PER_SEMITONE
    correlator = _correlator(LOW_RATE / np.array([hertz(step) for step in steps]))
    bias = (OCTAVE_COST * (steps - 33) / 12).astype(np.float32)

    def score(grains: Span) -> tuple[NDArray[np.float16], Floats]:
        waves = fft.irfft(spectra_of(bass, grains))
        power = np.mean(np.abs(fft.rfft(waves, 2 * SIZE)) ** 2, axis=0)
        shape = power ** (EXPONENT / 2)
        likeness = shape @ correlator / (shape.sum(axis=1, keepdims=True) + 1e-20)
        # Every smooth wave is like itself a moment later: a period only counts after a dip.
        dipped = np.minimum.accumulate(likeness[:, ::-1], axis=1)[:, ::-1] < likeness - 0.05
        return np.where(dipped, likeness + bias, 0).astype(np.float16), power.sum(axis=1)

    scored = list(work.each(score, blocks(0, len(bass) // HOP + 1, 1024)))
    fine, power = np.concatenate([each[0] for each in scored]), np.concatenate([each[1] for each in scored])
    usual = np.sum(power.astype(np.float64) ** 1.5) / (np.sum(power**0.5) + 1e-30)
    fine[power <= QUIETEST * usual] = 0
    scores = _in_semitones(fine)
    return PitchTrack(_best_path(scores), scores.max(axis=1))


def _correlator(periods: NDArray[np.float64]) -> Floats:
    """From a spectrum to its autocorrelation at lags between frames, without the window's own decay."""
    cosines = np.cos(2 * np.pi * np.outer(fft.rfftfreq(2 * SIZE), periods))
    window = np.abs(fft.rfft(WINDOW, 2 * SIZE)) ** EXPONENT
    window[1:] *= 2
    correlator: Floats = (cosines / (window @ cosines / window.sum())).astype(np.float32)
    return correlator


def _in_semitones(fine: NDArray[np.float16]) -> Floats:
    """A bass tuned a quarter tone off would otherwise flicker between two notes."""
    best = fine.argmax(axis=1)[fine.max(axis=1) > REST_SCORE]
    turn = np.angle(np.exp(2j * np.pi * best / STEPS_PER_SEMITONE).sum())
    first = STEPS_PER_SEMITONE + round(turn / (2 * np.pi) * STEPS_PER_SEMITONE)
    near = [fine[:, first + step :: STEPS_PER_SEMITONE][:, : len(PITCHES)] for step in (-1, 0, 1)]
    scores: Floats = np.maximum.reduce(near).astype(np.float32)
    return scores


def _best_path(scores: Floats) -> NDArray[np.uint8]:
    """Viterbi's algorithm, with one price for every change of note."""
    scores = np.pad(scores, ((0, 0), (0, 1)), constant_values=REST_SCORE)
    stayed = np.empty(scores.shape, bool)
    leaders = np.empty(len(scores), np.uint8)
    totals = np.zeros(REST + 1)
    for grain, row in enumerate(scores):
        leader = leaders[grain] = totals.argmax()
        changed = totals[leader] - CHANGE_COST
        stayed[grain] = totals >= changed
        totals = np.maximum(totals, changed) + row
    states = np.empty(len(scores), np.uint8)
    state = int(totals.argmax())
    for grain in reversed(range(len(scores))):
        states[grain] = state
        state = state if stayed[grain, state] else int(leaders[grain])
    return states
