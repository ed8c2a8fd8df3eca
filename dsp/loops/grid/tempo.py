"""The beat and the metre: the hierarchy of lags at which the song's onsets are most like themselves."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from dsp.loops.grid.sketch import RATE, TIMBRE_HOP, TONE_HOP, Series, Sketch, Table, compressed, rises

SLOWEST_BPM, FASTEST_BPM = 66.0, 200.0
# Longer lags sharpen the tempo and show longer phrases, but need a steadier song.
LONGEST_LAG_SECONDS = 24.0
# Where several octaves fit, listeners tap near this tempo. The width is in octaves.
USUAL_BPM, USUAL_WIDTH = 128.0, 1.5
# How likely each number of beats in a bar is, as a factor on its score.
METRES = {4: 1.0, 3: 0.95, 5: 0.92, 7: 0.92}
TRIPLETS = 0.97
# Self-similarity at the bar and the beat under which there is no pulse at all.
FAINTEST_PULSE = 0.04
OVERSAMPLING = 4


@dataclass(frozen=True)
class Pulse:
    """`beat` is in seconds and holds `steps` steps. `strength` is 1 for onsets that repeat exactly."""

    beat: float
    beats_per_bar: int
    steps: int
    strength: float

    @property
    def bar(self) -> float:
        return self.beat * self.beats_per_bar


@dataclass(frozen=True)
class Likeness:
    """An autocorrelation, with `per_second` values for each second of lag."""

    values: Series
    per_second: float

    @property
    def longest(self) -> float:
        return (len(self.values) - 1) / self.per_second

    def comb(self, periods: Series, skip: int = 0) -> Series:
        """The mean over each period's multiples, without every `skip`-th; NaN where none is in reach."""
        counts = np.arange(1, int(self.longest / periods.min()) + 2)
        lags = periods[:, None] * (counts[counts % skip > 0] if skip else counts)
        reached = lags <= self.longest
        places = np.minimum(lags * self.per_second + 0.5, len(self.values) - 1).astype(np.intp)
        with np.errstate(invalid="ignore"):
            means: Series = np.sum(self.values[places] * reached, axis=1) / reached.sum(axis=1)
        return means


def likeness(onsets: Table, per_second: float, longest: float) -> Likeness:
    """The bands' summed autocorrelation up to `longest` seconds, or as far as the song allows."""
    count = len(onsets)
    reach = max(2, min(round(longest * per_second), int(0.7 * count)))
    size = fft.next_fast_len(count + reach, real=True)
    power = np.zeros(size // 2 + 1)
    for band in onsets.T:
        wiggle = band - ndimage.uniform_filter1d(band, round(per_second))
        power += np.abs(fft.rfft(wiggle, size)) ** 2
    # Smoothing makes a peak's height independent of where it falls between two rows.
    power *= np.cos(np.linspace(0, np.pi / 2, len(power))) ** 2
    sums = fft.irfft(power, size * OVERSAMPLING)[: reach * OVERSAMPLING]
    overlap = 1 - np.arange(len(sums)) / (OVERSAMPLING * (count + 1))
    return Likeness(sums / overlap / (sums[0] + 1e-20), per_second * OVERSAMPLING)


def find_pulse(sketch: Sketch, onsets: Table) -> Pulse | None:
    """`onsets` are the rises of the sketch's timbre."""
    first, last = sketch.heard
    if (last - first) * TIMBRE_HOP / RATE < 1.5:
        return None
    hits = likeness(onsets[first:last], RATE / TIMBRE_HOP, LONGEST_LAG_SECONDS)
    coarser = TONE_HOP // TIMBRE_HOP
    tones = rises(compressed(sketch.tones))[first // coarser : last // coarser]
    notes = likeness(tones, RATE / TONE_HOP, LONGEST_LAG_SECONDS)
    candidates = [
        _scored(hits, notes, beat, beats, steps)
        for beat in _likely_beats(hits)
        for beats in METRES
        for steps in (4, 3)
    ]
    pulse = max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None
    # Chance likeness falls with the square root of the length.
    return pulse if pulse and pulse.strength > max(FAINTEST_PULSE, 1.2 / np.sqrt(last - first)) else None


def _likely_beats(hits: Likeness) -> list[float]:
    beats = 60 / np.geomspace(SLOWEST_BPM, FASTEST_BPM, 6000)
    scores = np.nan_to_num(hits.comb(beats))
    peaks = np.flatnonzero((scores == ndimage.maximum_filter1d(scores, 101)) & (scores > 0))
    return [float(beats[peak]) for peak in peaks[np.argsort(-scores[peaks])][:12]]


def _scored(hits: Likeness, notes: Likeness, beat: float, beats: int, steps: int) -> tuple[float, Pulse]:
    """A true metre is alike at every level: inside the beat, at the beat, the bar and the phrase."""
    inside = np.array([1 / 4, 1 / 2] if steps == 4 else [1 / 3, 1 / 3]) * beat
    phrases = np.array([1, 2, 4]) * beats * beat
    on_beat = float(hits.comb(np.array([beat]))[0])
    long = (hits.comb(phrases) + notes.comb(phrases)) / 2
    long = np.nan_to_num(long, nan=long[0] if np.isfinite(long[0]) else on_beat)
    score = 0.5 * hits.comb(inside).sum() + on_beat + long @ [1.0, 0.6, 0.4]
    prior = np.exp(-0.5 * (np.log2(60 / beat / USUAL_BPM) / USUAL_WIDTH) ** 2)
    prior *= METRES[beats] * (TRIPLETS if steps == 3 else 1)
    return float(score * prior), Pulse(beat, beats, steps, float(on_beat + long[0]) / 2)
