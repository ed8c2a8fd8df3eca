"""What the search compares: one channel, as semitone band levels and as a whitened waveform.

The levels find a loop that repeats in magnitude only. The waveform has been through the phase transform, so
its plain cross-correlation is GCC-PHAT, which gives a lag to the frame.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from dsp.core.arrays import Floats, Indices, Spectra, thinned
from dsp.core.correlation import phat
from dsp.core.filterbanks import band_sums, log_spaced_edges
from dsp.core.stft import hann, size_at_rate, stft, synthesis_window, synthesise
from dsp.values import Span
from dsp.work import Audio, Work, blocks, excerpt

DB_PER_NEPER = 8.685889638
GRAIN = 2048  # Longer tells bass notes apart, shorter tells hits apart.
HOPS_PER_GRAIN = 4
HOPS_PER_STEP = 8  # Whether the loop plays is decided in steps of this many hops.
BANDS_PER_OCTAVE = 12  # More tell close notes apart, and forgive less detuning.
HIGHEST_HERTZ = 16_000  # Lossy coding keeps little above.
DEPTH = 10 ** (-66 / 20)  # What lies this far under the loop's strongest partial counts as noise.
BURIED = 0.4  # Sound under this share of the song's usual level is rarely heard alone, so it counts less.
TREND_HOPS = 65  # Slower changes of level come from the arrangement, not from the loop.
BROADBAND_SHARE = 0.7  # Any drum on the beat makes a broadband onset, so most of that is discounted.
SAMPLED_GRAINS = 192  # More would steady the median spectrum, and cost time.
BLOCK_HOPS = 128
GOLDEN_STEP = 0.6180339887  # Steps of the golden ratio never fall in time with the music.


@dataclass(frozen=True)
class Analyser:
    """The analysis settings for one loop in one song.

    `usual` is the song's median magnitude in each bin, and `noise` the magnitude of the noise floor.
    """

    rate: int
    downmix: Floats
    window: Floats
    edges: Indices
    usual: Floats
    noise: float

    @classmethod
    def fitted(cls, song: Audio, source: Audio, mark: Span, rate: int) -> Analyser:
        window = hann(size_at_rate(GRAIN, rate))
        downmix = _principal_component(source, mark)
        noise = DEPTH * float(_sampled_magnitudes(source, mark, downmix, window).mean(axis=0).max(initial=1))
        usual = np.median(_sampled_magnitudes(song, Span(0, len(song)), downmix, window), axis=0)
        usual = ndimage.uniform_filter1d(usual, 5) + np.float32(noise)
        highest = min(len(window) // 2, round(HIGHEST_HERTZ * len(window) / rate))
        edges = log_spaced_edges(1, highest, round(BANDS_PER_OCTAVE * np.log2(highest)) + 1)
        return cls(rate, downmix, window, edges, usual, noise)

    @property
    def size(self) -> int:
        return len(self.window)

    @property
    def hop(self) -> int:
        return self.size // HOPS_PER_GRAIN

    @property
    def step(self) -> int:
        return self.hop * HOPS_PER_STEP

    @cached_property
    def usual_levels(self) -> Floats:
        return self.levels(self.usual)

    def mono(self, audio: Audio, start: int, end: int) -> Floats:
        return excerpt(audio, start, end) @ self.downmix

    def spectra_at(self, audio: Audio, starts: Indices) -> Spectra:
        return _mono_spectra(audio, starts, self.downmix, self.window)

    def levels(self, magnitudes: Floats) -> Floats:
        """The natural logarithm of each band's magnitude."""
        mean = band_sums(np.square(magnitudes), self.edges) / np.diff(self.edges).astype(np.float32)
        return np.asarray(0.5 * np.log(mean + self.noise**2), np.float32)

    def audibility(self, levels: Floats) -> Floats:
        """From 0 for what the song usually buries to 1 for what stands out of it."""
        ratio = np.exp(2 * (levels - self.usual_levels)) / BURIED**2
        above_noise = 1 - np.exp(2 * (np.float32(np.log(self.noise)) - levels))
        audible: Floats = ratio / (1 + ratio) * above_noise
        return audible

    def loudness(self, levels: Floats) -> Floats:
        """The levels compressed, so that what the song usually buries is near 0."""
        return np.asarray(np.log1p(np.exp(levels - self.usual_levels) / BURIED))

    def detail(self, levels: Floats) -> Floats:
        """The loudness, high-passed along time and frequency: the pattern of the notes."""
        loudness = self.loudness(levels)
        loudness -= ndimage.uniform_filter1d(loudness, TREND_HOPS, axis=0)
        loudness -= BROADBAND_SHARE * ndimage.uniform_filter1d(loudness, 9, axis=1)
        return np.asarray(loudness)


@dataclass(frozen=True)
class Features:
    """Audio from frame `start` on, in whole steps. Row k of `levels` is centred k hops after `start`."""

    start: int
    levels: Floats
    detail: Floats
    whitened: Floats


def extract_features(
    audio: Audio, span: Span, analyser: Analyser, work: Work, *, waveform: bool = True
) -> Features:
    hops = HOPS_PER_STEP * -(-span.length // analyser.step)
    levels = work.allocate((hops, len(analyser.edges) - 1))
    whitened = work.allocate((hops * analyser.hop if waveform else 1,))
    fade = synthesis_window(analyser.window, analyser.window, 2 * analyser.hop)
    floor = BURIED * analyser.usual + np.float32(analyser.noise)
    floor[analyser.edges[-1] :] = floor[0] = np.inf

    def analyse_block(block: Span) -> None:
        first, last = (span.start + row * analyser.hop - analyser.size // 2 for row in block)
        spectra = stft(analyser.mono(audio, first, last + analyser.size), analyser.window, analyser.hop)
        magnitudes = np.abs(spectra)
        levels[slice(*block)] = analyser.levels(magnitudes[:-1])
        if not waveform:
            return
        flat = phat(spectra[::2], floor, magnitudes=magnitudes[::2])
        wave = synthesise(flat[None], fade, 2 * analyser.hop)[analyser.size // 2 :, 0]
        whitened[block.start * analyser.hop : block.end * analyser.hop] = wave[: block.length * analyser.hop]

    def high_pass(block: Span) -> Floats:
        first = max(0, block.start - TREND_HOPS)
        return analyser.detail(levels[first : block.end + TREND_HOPS])[block.start - first :][: block.length]

    work.part(0, 0.9).run(analyse_block, blocks(0, hops, BLOCK_HOPS))
    detail = work.part(0.9, 1).fill(levels.shape, high_pass, 16 * BLOCK_HOPS)
    return Features(span.start, levels, detail, whitened)


def _mono_spectra(audio: Audio, starts: Indices, downmix: Floats, window: Floats) -> Spectra:
    """Shape (grains, bins), for grains that may lie anywhere."""
    mono = np.empty((len(starts), len(window)), np.float32)
    for grain, start in zip(mono, starts.tolist(), strict=True):
        grain[:] = excerpt(audio, start, start + len(window)) @ downmix
    spectra: Spectra = fft.rfft(mono * window)
    return spectra


def _sampled_magnitudes(audio: Audio, span: Span, downmix: Floats, window: Floats) -> Floats:
    count = min(SAMPLED_GRAINS, 1 + 2 * span.length // len(window))
    shares = np.sort(np.arange(count) * GOLDEN_STEP % 1)
    starts = span.start + (shares * max(0, span.length - len(window))).astype(np.intp)
    return np.abs(_mono_spectra(audio, starts, downmix, window))


def _principal_component(source: Audio, mark: Span) -> Floats:
    """The mix of channels that holds most of the loop, at unit level. A plain sum could cancel it."""
    frames = thinned(source[max(0, mark.start) : mark.end], 200_000).astype(np.float64)
    powers, directions = np.linalg.eigh(frames.T @ frames / len(frames))
    direction = directions[:, -1] * np.sign(directions[np.abs(directions[:, -1]).argmax(), -1])
    return np.asarray(direction / np.sqrt(powers[-1] or 1), np.float32)
