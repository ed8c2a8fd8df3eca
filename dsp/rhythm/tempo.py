"""Tempo and metre, by comb filters on the autocorrelation of the spectral flux.

Each reading (a tempo, a metre, and straight or triplet steps) is scored at every metrical level, less a
log-normal prior on the tempo.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from dsp.core.arrays import Doubles, Floats
from dsp.core.peaks import local_maxima
from dsp.core.power import power
from dsp.rhythm.sketch import RATE, TIMBRE_HOP, TONE_HOP, Sketch, onset_strength

SHORTEST_SECONDS = 1.5  # Less holds under two of the slowest beats.
CHANCE_PULSE = 1.2  # Higher refuses more noise, and more short songs with a faint pulse.
MOST_BEATS = 12  # More keep a true tempo that correlates weakly, and cost time.
PHRASE_WEIGHTS = {1: 0.5, 2: 0.3, 4: 0.2}  # By bars, for the metre. Longer lags have fewer repeats to go by.


class Levels(NamedTuple):
    """A value for each metrical level."""

    step: float
    half_beat: float
    beat: float
    bar: float
    two_bars: float
    four_bars: float


SLOWEST_BPM, FASTEST_BPM = 66.0, 200.0
# Longer lags sharpen the tempo and show longer phrases, but need a steadier song.
LONGEST_LAG_SECONDS = 24.0
# Scores are log odds. `python -m training.constants.tempo` fits the weights and costs down to STEP_COSTS, but
# these values are older than that script, and their songs and seed were not recorded.
# The weight of the autocorrelation at each level:
LEVEL_WEIGHTS = Levels(step=4.0, half_beat=3.5, beat=8.4, bar=12.4, two_bars=4.6, four_bars=0.7)
# The cost of each squared octave from this tempo. It is fast, since slow readings always correlate better.
USUAL_BPM, OCTAVE_COST = 138.0, 10.0
METRE_COSTS = {4: 0.0, 3: 1.6, 5: 3.2, 7: 3.6}
STEP_COSTS = {4: 0.0, 3: 4.8}
# Any metre but four must leave this much less uncorrelated, as a log ratio. Lower finds more false waltzes.
ODD_METRE = 0.5
# The autocorrelation at the bar and the beat under which there is no pulse at all.
FAINTEST_PULSE = 0.04
OVERSAMPLING = 4


@dataclass(frozen=True)
class Pulse:
    """`beat` is in seconds and holds `steps` steps. `strength` is 1 for onsets that repeat exactly.

    `probability` is how likely this reading, or its half or double, is against all others.
    """

    beat: float
    beats_per_bar: int
    steps: int
    strength: float
    probability: float = 1.0

    @property
    def bar(self) -> float:
        return self.beat * self.beats_per_bar


@dataclass(frozen=True)
class Autocorrelation:
    """It has `per_second` values for each second of lag."""

    values: Doubles
    per_second: float

    @property
    def longest(self) -> float:
        return (len(self.values) - 1) / self.per_second

    def comb(self, periods: Doubles, skip: int = 0) -> Doubles:
        """The mean over each period's multiples, without every `skip`-th; NaN where none is in reach."""
        counts = np.arange(1, int(self.longest / periods.min()) + 2)
        lags = periods[:, None] * (counts[counts % skip > 0] if skip else counts)
        reached = lags <= self.longest
        places = np.minimum(lags * self.per_second + 0.5, len(self.values) - 1).astype(np.intp)
        with np.errstate(invalid="ignore"):
            means: Doubles = np.sum(self.values[places] * reached, axis=1) / reached.sum(axis=1)
        return means


def autocorrelation(onsets: Floats, per_second: float, longest: float) -> Autocorrelation:
    """The bands' summed autocorrelation up to `longest` seconds, or as far as the song allows."""
    count = len(onsets)
    reach = max(2, min(round(longest * per_second), int(0.7 * count)))
    size = fft.next_fast_len(count + reach, real=True)
    spectrum = np.zeros(size // 2 + 1)
    for band in onsets.T:
        spectrum += power(fft.rfft(band - ndimage.uniform_filter1d(band, round(per_second)), size))
    # Smoothing makes a peak's height independent of where it falls between two rows.
    spectrum *= np.cos(np.linspace(0, np.pi / 2, len(spectrum))) ** 2
    sums = fft.irfft(spectrum, size * OVERSAMPLING)[: reach * OVERSAMPLING]
    overlap = 1 - np.arange(len(sums)) / (OVERSAMPLING * (count + 1))
    return Autocorrelation(sums / overlap / (sums[0] + 1e-20), per_second * OVERSAMPLING)


def find_pulse(sketch: Sketch, onsets: Floats) -> Pulse | None:
    """`onsets` are the `onset_strength` of the sketch's timbre."""
    first, last = sketch.heard
    if (last - first) * TIMBRE_HOP / RATE < SHORTEST_SECONDS:
        return None
    hits, notes = autocorrelations(sketch, onsets)
    readings, levels = readings_of(hits, notes)
    if not readings:
        return None
    scores = relative(levels) @ np.array(LEVEL_WEIGHTS) - [_cost(*each) for each in readings]
    best = int(scores.argmax())
    winner = Levels(*levels[best].tolist())
    pulse = Pulse(*readings[best], strength=(winner.beat + winner.bar) / 2)
    # Chance correlation falls with the square root of the length.
    if pulse.strength < max(FAINTEST_PULSE, CHANCE_PULSE / np.sqrt(last - first)):
        return None
    octaves = np.log2([beat / pulse.beat for beat, _, _ in readings])
    odds = np.exp(scores - scores[best])
    probability = float(odds[np.abs(octaves - octaves.round()) < 0.02].sum() / odds.sum())
    beats = _metre(hits, notes, pulse.beat) if notes.longest > 16 * pulse.beat else 4
    return replace(pulse, beats_per_bar=beats, probability=probability)


def autocorrelations(sketch: Sketch, onsets: Floats) -> tuple[Autocorrelation, Autocorrelation]:
    """Of the hits, and of the notes."""
    first, last = sketch.heard
    coarser = TONE_HOP // TIMBRE_HOP
    tones = onset_strength(sketch.tones)[first // coarser : last // coarser]
    return (
        autocorrelation(onsets[first:last], RATE / TIMBRE_HOP, LONGEST_LAG_SECONDS),
        autocorrelation(tones, RATE / TONE_HOP, LONGEST_LAG_SECONDS),
    )


def readings_of(
    hits: Autocorrelation, notes: Autocorrelation
) -> tuple[list[tuple[float, int, int]], Doubles]:
    """Each likely beat with each metre and number of steps, and a row of `Levels` for each."""
    readings = [
        (beat, beats, steps) for beat in _likely_beats(hits) for beats in METRE_COSTS for steps in STEP_COSTS
    ]
    return readings, np.array([_levels(hits, notes, *reading) for reading in readings])


def relative(levels: Doubles) -> Doubles:
    return levels / max(float(levels.max()), FAINTEST_PULSE)


def _likely_beats(hits: Autocorrelation) -> list[float]:
    beats = 60 / np.geomspace(SLOWEST_BPM, FASTEST_BPM, 6000)
    scores = np.nan_to_num(hits.comb(beats))
    peaks = np.flatnonzero(local_maxima(scores, 101) & (scores > 0))
    return [float(beats[peak]) for peak in peaks[np.argsort(-scores[peaks])][:MOST_BEATS]]


def _levels(hits: Autocorrelation, notes: Autocorrelation, beat: float, beats: int, steps: int) -> Levels:
    """A true metre correlates at every level. Each leaves out the lags that a higher one explains."""
    inside = [(beat / 4, 2), (beat / 2, 2)] if steps == 4 else [(beat / 3, 3)] * 2
    short = [hits.comb(np.array([lag]), skip)[0] for lag, skip in (*inside, (beat, beats))]
    phrases = np.array([1, 2, 4]) * beats * beat
    levels = np.array([*short, *(hits.comb(phrases) + notes.comb(phrases)) / 2])
    # A short song shows no long lags: they are taken to be like the longest that it shows.
    return Levels(*np.nan_to_num(levels, nan=levels[np.isfinite(levels)][-1]).tolist())


def _cost(beat: float, beats: int, steps: int) -> float:
    return OCTAVE_COST * float(np.log2(60 / beat / USUAL_BPM)) ** 2 + METRE_COSTS[beats] + STEP_COSTS[steps]


def _metre(hits: Autocorrelation, notes: Autocorrelation, beat: float) -> int:
    """Where all beats correlate, the bar shows only in what is uncorrelated, so that is compared."""
    metres = np.array(list(METRE_COSTS))
    scores = np.where(metres == 4, 0.0, -ODD_METRE)
    for each in (hits, notes):
        levels = np.array([each.comb(metres * bars * beat) for bars in PHRASE_WEIGHTS])
        correlations = np.array(list(PHRASE_WEIGHTS.values())) @ np.nan_to_num(levels, nan=np.nanmin(levels))
        scores -= np.log(1.05 - correlations / max(np.nanmax(levels), FAINTEST_PULSE))
    return int(metres[scores.argmax()])
