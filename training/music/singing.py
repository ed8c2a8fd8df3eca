"""Voices made from speech: syllables are retuned and stretched by TD-PSOLA (Moulines and Charpentier).

No package has singing without its band, so this stands in for it. Rap is the speech as it is.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

from dsp.core.arrays import Doubles, Floats, Indices
from dsp.core.resampling import resample
from dsp.core.stft import grains, hann
from dsp.synth import shaping
from dsp.values import hertz
from dsp.work import Audio, add_at
from training.music import corpus
from training.music.corpus import RATE
from training.music.score import Score
from training.songs.patches import between, pick, sometimes

HOP, GRAIN = 256, 2048
SHORTEST_PERIOD, LONGEST_PERIOD = RATE // 520, RATE // 65
# A grain is voiced if its autocorrelation reaches this.
VOICED = 0.55
# Unvoiced sound is copied in grains of this half-length.
UNVOICED_PERIOD = 160
FILES_OF_A_SINGER, SYLLABLES_OF_A_SINGER = 100, 24

_window = cache(hann)


@dataclass(frozen=True, eq=False)
class Syllable:
    """`marks` are pitch marks, and `periods` are 0 where unvoiced. Only the `vowel` is stretched."""

    wave: Floats
    marks: Indices
    periods: Indices
    vowel: tuple[int, int]


@cache
def _speech(path: Path) -> Floats:
    """Mono, at a peak of 1 and without the silence at its ends."""
    wave = corpus.read(path).mean(axis=1)
    wave /= np.abs(wave).max(initial=0) + 1e-9  # one of the files is empty
    loud = np.flatnonzero(np.abs(wave) > 0.04)
    trimmed: Floats = np.pad(wave[max(0, loud[0] - 800) : loud[-1] + 1500] if len(loud) else wave, GRAIN)
    return trimmed[: 4 * RATE]


@cache
def _syllables(path: Path) -> list[Syllable]:
    """Cut where the level dips between two vowels."""
    wave = _speech(path)
    cut = grains(np.pad(wave, GRAIN // 2), GRAIN, HOP) * hann(GRAIN)
    correlation = fft.irfft(np.abs(fft.rfft(cut, 2 * GRAIN)) ** 2)[:, :LONGEST_PERIOD]
    taper = fft.irfft(np.abs(fft.rfft(hann(GRAIN), 2 * GRAIN)) ** 2)[:LONGEST_PERIOD]
    # The window's decay is only half undone, which favours a period over its multiples.
    scores = (correlation / (correlation[:, :1] + 1e-9) / np.sqrt(taper / taper[0]))[:, SHORTEST_PERIOD:]
    voiced = ndimage.median_filter(scores.max(axis=1), 5) > VOICED
    periods = ndimage.median_filter(scores.argmax(axis=1) + SHORTEST_PERIOD, 7) * voiced
    level = ndimage.uniform_filter1d(np.sqrt(correlation[:, 0].clip(0)) * voiced, 5)
    peaks = signal.find_peaks(level, 0.3 * level.max() + 1e-6, distance=20, prominence=0.15 * level.max())[0]
    dips = [one + int(level[one:other].argmin()) for one, other in pairwise(peaks)]
    found = []
    for peak, (first, end) in zip(peaks, pairwise([GRAIN // HOP, *dips, len(level)]), strict=False):
        core = np.flatnonzero(level[first:end] > 0.65 * level[peak])
        if len(core) > 8:
            start = first * HOP
            vowel = (int(core[0] + 2) * HOP, int(core[-1] - 2) * HOP)
            piece = np.pad(wave[start : end * HOP], (0, GRAIN)) / np.float32(level[peak])
            found.append(Syllable(piece, *_pitch_marks(piece, periods[first:end]), vowel))
    return found


def _pitch_marks(wave: Floats, periods: Indices) -> tuple[Indices, Indices]:
    """One mark in each period, on its highest peak."""
    marks: list[int] = []
    lengths: list[int] = []
    place, smooth = 0, ndimage.uniform_filter1d(wave, 16)
    while place // HOP < len(periods):
        period = int(periods[place // HOP])
        if period:
            reach = period // 8 if lengths and lengths[-1] else period // 2
            first = max(place - reach, marks[-1] + 1 if marks else 0)
            place = first + int(smooth[first : place + reach].argmax())
        marks.append(place)
        lengths.append(period)
        place += period or UNVOICED_PERIOD
    return np.array(marks), np.array(lengths)


def _sing(syllable: Syllable, pitches: Doubles) -> Floats:
    """At MIDI `pitches`, one for each hop. Consonants keep their speed, as far as the note has room."""
    frames, (opening, closing), end = len(pitches) * HOP, syllable.vowel, int(syllable.marks[-1])
    onset, coda = min(opening, frames // 3, RATE // 8), min(end - closing, frames // 4, RATE // 8)
    sources = np.interp(
        np.arange(len(pitches)) * HOP,
        [0, onset, frames - coda, frames],
        [max(0, opening - 2 * onset), opening, closing, min(end, closing + 2 * coda)],
    )
    nearest = np.minimum(np.searchsorted(syllable.marks, sources), len(syllable.marks) - 1)
    marks, periods = syllable.marks[nearest].tolist(), syllable.periods[nearest].tolist()
    wanted = (RATE / 440 * 2 ** ((69 - pitches) / 12)).tolist()
    source, sung, place = np.pad(syllable.wave, (GRAIN, 0)), np.zeros(frames + 2 * GRAIN, np.float32), 0.0
    while place < frames:
        hop = int(place) // HOP
        half = min(periods[hop], int(1.5 * wanted[hop])) or UNVOICED_PERIOD
        # Unvoiced grains follow the source on, since one grain repeated would buzz.
        centre = GRAIN + (marks[hop] if periods[hop] else int(sources[hop] + place % HOP))
        at = GRAIN + round(place)
        sung[at - half : at + half] += source[centre - half : centre + half] * _window(2 * half)
        place += wanted[hop] if periods[hop] else half
    return sung[GRAIN:-GRAIN] * shaping.edges(shaping.clock(frames / RATE, RATE), 0.008, 0.02)


class Singer:
    """One voice, with its own range, vibrato and size of throat."""

    def __init__(self, random: Generator, held: bool) -> None:
        self._random, self._files = random, pick(random, corpus.speakers(held))
        self._stock: list[Syllable] = []
        for index in random.permutation(min(len(self._files), FILES_OF_A_SINGER)):
            if len(self._stock) < SYLLABLES_OF_A_SINGER:
                self._stock += _syllables(self._files[index])
        period = np.median(np.concatenate([each.periods[each.periods > 0] for each in self._stock]))
        self._centre = min(69 + 12 * np.log2(RATE / period / hertz(69)) + random.uniform(0, 9), 74)
        self._throat = between(random, 0.92, 1.12)
        self._tuned = random.random() < 0.25
        self._vibrato = 0 if self._tuned else sometimes(random, 0.7, 0.1, 0.6)
        self._breath = between(random, 0.02, 0.3)

    def phrase(self, score: Score, seconds: float, style: str) -> Audio:
        """`style` is "sung", "held" (long backing notes), "chopped" or "rapped"."""
        random = self._random
        track = np.zeros((round(seconds * RATE), 2), np.float32)
        if style == "rapped":
            words = np.concatenate([_speech(pick(random, self._files))[GRAIN:-GRAIN] for _ in range(10)])
            add_at(track, 0, shaping.panned(resample(words, self._throat, 1, "MQ"), 0))
            return track * shaping.edges(shaping.clock(seconds, RATE), 0.005, 0.05)[:, None]
        lengths = {"sung": (1, 2, 2, 2, 3, 4, 4, 6, 10), "held": (4, 8, 12, 16), "chopped": (1, 2, 2, 3)}[
            style
        ]
        allowed = [pitch for pitch in range(36, 90) if pitch % 12 in score.scale]
        home = int(np.searchsorted(allowed, self._centre))
        stock = self._stock[: pick(random, (1, 3))] if style == "chopped" else self._stock
        notes, start, degree = [], 0.0, int(random.integers(-2, 3))
        while (length := max(0.11, pick(random, lengths) * 15 / score.bpm)) + start < seconds:
            degree = int(np.clip(degree + pick(random, (-2, -1, -1, 0, 0, 1, 1, 2, 3)), -4, 5))
            notes.append((start, length, home + degree, pick(random, stock)))
            start += length
        voices = [(0, 0.0, 1.0)]
        if random.random() < (0.7 if style == "held" else 0.3):
            gain, width = random.uniform(0.3, 0.9), random.uniform(0.3, 1)
            voices += [(pick(random, (0, 0, 2, -2, 4)), side * width, gain) for side in (-1, 1)]
        for interval, pan, gain in voices:
            before = None
            for start, length, degree, syllable in notes:
                pitch = allowed[min(degree + interval, len(allowed) - 1)]
                wave = self._note(
                    syllable, before or pitch - 1, pitch, length * (0.8 if style == "chopped" else 1.05)
                )
                late = random.normal(0, 0.012) * (style != "chopped")
                add_at(track, round((start + late) * RATE), shaping.panned(gain * wave, pan))
                before = pitch
        return track

    def _note(self, syllable: Syllable, before: int, pitch: int, seconds: float) -> Floats:
        random = self._random
        time = np.arange(int(seconds * self._throat * RATE) // HOP + 1) * (HOP / RATE)
        glide = 0.008 if self._tuned else between(random, 0.02, 0.09)
        curve = pitch - 12 * np.log2(self._throat) + (before - pitch) * np.exp(-time / glide)
        curve += self._vibrato * np.clip(3 * time - 0.4, 0, 1) * np.sin(random.uniform(30, 40) * time)
        wander = ndimage.gaussian_filter1d(random.standard_normal(len(time)), 7)
        curve += (0.15 if self._tuned else 0.9) * wander + 0.03 * random.standard_normal(len(time))
        wave = _sing(syllable, curve)
        wave += self._breath * np.abs(wave) * random.standard_normal(len(wave), np.float32) / 3
        return resample(wave, self._throat, 1, "MQ") * np.float32(between(random, 0.7, 1))


def vocal_track(random: Generator, score: Score, frames: int, held: bool) -> Audio:
    """Phrases of one or two bars, with rests. Some come back as copies, as a pasted chorus does."""
    singer, style = Singer(random, held), pick(random, ("sung",) * 6 + ("held", "held", "chopped", "rapped"))
    track, bar = np.zeros((frames, 2), np.float32), 240 / score.bpm
    bars, pasted = pick(random, (1, 2, 2, 4)), 0.8 if style == "chopped" else pick(random, (0, 0.3, 0.6))
    phrases: list[Audio] = []
    for start in np.arange(0, frames / RATE, bars * bar):
        if phrases and random.random() < 0.25:
            continue
        if not phrases or random.random() > pasted:
            lead_in = np.zeros((round(pick(random, (0, 0, 1, 2)) * bar / 8 * RATE), 2), np.float32)
            phrase = singer.phrase(score, bars * bar * random.uniform(0.6, 0.95), style)
            phrases.append(np.concatenate([lead_in, phrase]))
            add_at(track, round(start * RATE), phrases[-1])
        else:
            add_at(track, round(start * RATE), pick(random, phrases))
    return track
