"""How the search hears audio: one channel, as band levels and as a whitened waveform."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.core.stft import Spectra, Window, analyse, hann, size_at_rate, synthesis_window, synthesise
from dsp.values import Span
from dsp.work import Audio, Work, blocks, excerpt

Floats = NDArray[np.float32]

DB_PER_NEPER = 8.685889638
GRAIN = 2048  # Longer tells bass notes apart, shorter tells hits apart.
HOPS_PER_GRAIN = 4
HOPS_PER_STEP = 8  # Whether the loop plays is decided in steps of this many hops.
BANDS_PER_OCTAVE = 12
HIGHEST_HERTZ = 16_000  # Lossy coding keeps little above.
DEPTH = 10 ** (-66 / 20)  # What lies this far under the loop's strongest partial counts as noise.
BURIED = 0.4  # Sound under this share of the song's usual level is rarely heard alone, so it counts less.
TREND_HOPS = 65  # Changes slower than this tell of the arrangement, not of the loop.
BROADBAND_SHARE = 0.7  # Any drum on the beat makes a broadband onset, so most of that is discounted.
SAMPLED_GRAINS = 192
BLOCK_HOPS = 128


@dataclass(frozen=True)
class Lens:
    """What is fixed for one loop in one song. `usual` and `noise` are magnitudes for each bin."""

    rate: int
    downmix: Floats
    window: Window
    edges: NDArray[np.intp]
    usual: Floats
    noise: float

    @classmethod
    def fitted(cls, song: Audio, source: Audio, solo: Span, rate: int) -> Lens:
        window = hann(size_at_rate(GRAIN, rate))
        downmix = _strongest_direction(source, solo)
        noise = DEPTH * float(_sampled_magnitudes(source, solo, downmix, window).mean(axis=0).max(initial=1))
        usual = np.median(_sampled_magnitudes(song, Span(0, len(song)), downmix, window), axis=0)
        usual = ndimage.uniform_filter1d(usual, 5) + np.float32(noise)
        return cls(rate, downmix, window, _band_edges(len(window), rate), usual, noise)

    @property
    def size(self) -> int:
        return len(self.window)

    @property
    def hop(self) -> int:
        return self.size // HOPS_PER_GRAIN

    @property
    def step(self) -> int:
        return self.hop * HOPS_PER_STEP

    def mono(self, audio: Audio, start: int, end: int) -> Floats:
        return excerpt(audio, start, end) @ self.downmix

    def spectra(self, audio: Audio, centre: int, count: int) -> Spectra:
        """Shape (grains, bins), for grains one hop apart of which the first is centred on `centre`."""
        start = centre - self.size // 2
        mono = self.mono(audio, start, start + (count - 1) * self.hop + self.size)
        spectra: Spectra = analyse(mono[:, None], 0, count, self.window, self.hop)[0]
        return spectra

    def levels(self, magnitudes: Floats) -> Floats:
        """The natural logarithm of each band's magnitude."""
        power = np.add.reduceat(np.square(magnitudes[..., : self.edges[-1]]), self.edges[:-1], axis=-1)
        mean = power / np.diff(self.edges).astype(np.float32)
        return np.asarray(0.5 * np.log(mean + self.noise**2), np.float32)

    def audibility(self, levels: Floats) -> Floats:
        """From 0 for what the song usually buries to 1 for what stands out of it."""
        power = np.exp(2 * (levels - self.levels(self.usual))) / BURIED**2
        above_noise = 1 - np.exp(2 * (np.float32(np.log(self.noise)) - levels))
        audible: Floats = power / (1 + power) * above_noise
        return audible

    def detail(self, levels: Floats) -> Floats:
        """The pattern in `levels` that tells one stretch of music from another."""
        loudness = np.log1p(np.exp(levels - self.levels(self.usual)) / BURIED)
        loudness -= ndimage.uniform_filter1d(loudness, TREND_HOPS, axis=0)
        loudness -= BROADBAND_SHARE * ndimage.uniform_filter1d(loudness, 9, axis=1)
        return np.asarray(loudness)


@dataclass(frozen=True)
class Survey:
    """Audio from frame `start` on, in whole steps. Row k of `levels` is centred k hops after `start`."""

    start: int
    levels: Floats
    detail: Floats
    white: Floats


def survey(audio: Audio, span: Span, lens: Lens, work: Work, *, waveform: bool = True) -> Survey:
    hops = HOPS_PER_STEP * -(-span.length // lens.step)
    levels, detail = (work.allocate((hops, len(lens.edges) - 1)) for _ in range(2))
    white = work.allocate((hops * lens.hop if waveform else 1,))
    fade = synthesis_window(lens.window, lens.window, 2 * lens.hop)
    floor = BURIED * lens.usual + np.float32(lens.noise)
    floor[lens.edges[-1] :] = floor[0] = np.inf

    def listen(block: Span) -> None:
        spectra = lens.spectra(audio, span.start + block.start * lens.hop, block.length + 1)
        magnitudes = np.abs(spectra)
        levels[slice(*block)] = lens.levels(magnitudes[:-1])
        if not waveform:
            return
        flat = spectra[::2] * (1 / (magnitudes[::2] + floor))
        wave = synthesise(flat[None], fade, 2 * lens.hop)[lens.size // 2 :, 0]
        white[block.start * lens.hop : block.end * lens.hop] = wave[: block.length * lens.hop]

    def sharpen(block: Span) -> None:
        first = max(0, block.start - TREND_HOPS)
        around = lens.detail(levels[first : block.end + TREND_HOPS])
        detail[slice(*block)] = around[block.start - first : block.end - first]

    work.part(0, 0.9).run(listen, blocks(0, hops, BLOCK_HOPS))
    work.part(0.9, 1).run(sharpen, blocks(0, hops, 16 * BLOCK_HOPS))
    return Survey(span.start, levels, detail, white)


def grains_at(audio: Audio, starts: NDArray[np.intp], downmix: Floats, window: Window) -> Spectra:
    """Shape (grains, bins), for grains that may lie anywhere."""
    grains = np.stack([excerpt(audio, start, start + len(window)) for start in starts.tolist()])
    mono = (grains.reshape(-1, len(downmix)) @ downmix).reshape(len(starts), -1)
    spectra: Spectra = fft.rfft(mono * window)
    return spectra


def _sampled_magnitudes(audio: Audio, span: Span, downmix: Floats, window: Window) -> Floats:
    count = min(SAMPLED_GRAINS, 1 + 2 * span.length // len(window))
    # Golden-ratio steps never fall in time with the music.
    shares = np.sort(np.arange(count) * 0.6180339887 % 1)
    starts = span.start + (shares * max(0, span.length - len(window))).astype(np.intp)
    return np.abs(grains_at(audio, starts, downmix, window))


def _strongest_direction(source: Audio, solo: Span) -> Floats:
    """The mix of channels that holds most of the loop, at unit level. A plain sum could cancel it."""
    frames = source[max(0, solo.start) : solo.end : 1 + solo.length // 200_000].astype(np.float64)
    powers, directions = np.linalg.eigh(frames.T @ frames / len(frames))
    direction = directions[:, -1] * np.sign(directions[np.abs(directions[:, -1]).argmax(), -1])
    return np.asarray(direction / np.sqrt(powers[-1] or 1), np.float32)


def _band_edges(size: int, rate: int) -> NDArray[np.intp]:
    highest = min(size // 2, round(HIGHEST_HERTZ * size / rate))
    count = round(BANDS_PER_OCTAVE * np.log2(highest))
    return np.unique(np.geomspace(1, highest, count + 1).round().astype(np.intp))
