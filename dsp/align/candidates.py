"""Places where the solo may play again: peaks of its correlation with the song."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.align.survey import Floats, Lens, Survey
from dsp.values import Span
from dsp.work import Work, blocks, excerpt

LONGEST_PROBE_HOPS = 2048  # More of a long solo would cost memory and find nothing new.
PEAK_HOPS = 7  # Peaks closer than this are one.
SHARP = 1.6  # A waveform peak this far above its surroundings is no accident.
WAVEFORM_WEIGHT = 1.5
MOST_RIVALS = 6  # Candidates kept in each cycle: a loop also resembles itself a beat later.


class Candidate(NamedTuple):
    """`lag` leads from a frame of the source to the song. `sharp` if the waveforms agree on it."""

    lag: float
    strength: float
    sharp: bool


@dataclass(frozen=True)
class Likeness:
    """Correlations at each hop, from the lag `first` on: of the detail, and the waveform's best nearby."""

    first: int
    hop: int
    detail: Floats
    waveform: Floats
    offsets: NDArray[np.intp]

    def at(self, index: int) -> Candidate:
        low = max(0, index - 1)
        best = low + int(self.waveform[low : index + 2].argmax())
        around = np.median(self.waveform[max(0, index - 16) : index + 17])
        strength = float(self.detail[index] + WAVEFORM_WEIGHT * self.waveform[best])
        if self.waveform[best] > SHARP * around > 0:
            return Candidate(self.first + best * self.hop + int(self.offsets[best]), strength, True)
        best = low + int(self.detail[low : index + 2].argmax())
        return Candidate(self.first + (best + vertex(self.detail, best)) * self.hop, strength, False)

    def peaks(self, cycle: float) -> list[Candidate]:
        """The strongest few in every stretch of `cycle` frames, in order."""
        total = self.detail + WAVEFORM_WEIGHT * self.waveform
        found = np.flatnonzero((total == ndimage.maximum_filter1d(total, PEAK_HOPS)) & (total > 0))
        reach = cycle / self.hop / 2
        rivals = int(np.clip(reach // PEAK_HOPS, 2, MOST_RIVALS))
        lows, highs = np.searchsorted(found, [found - reach, found + reach])
        heights = total[found]
        return [
            self.at(int(index))
            for index, height, low, high in zip(found, heights, lows, highs, strict=True)
            if np.count_nonzero(heights[low:high] > height) < rivals
        ]


def likeness(song: Survey, solo: Survey, lens: Lens, work: Work) -> Likeness:
    """Slide `solo` along `song`, from where they first touch to where they last do."""
    hop, hops = lens.hop, min(len(solo.detail), LONGEST_PROBE_HOPS)
    size, pieces = _pieces(len(song.detail), hops)
    wave = solo.white[: hops * hop]
    wave_spectrum = fft.rfft(wave, size * hop).conj()

    def correlate(block: Span) -> tuple[Floats, NDArray[np.intp]]:
        white = excerpt(song.white, block.start * hop - hop // 2, (block.start + size) * hop - hop // 2)
        spectrum = fft.rfft(white)
        spectrum *= wave_spectrum
        lags = fft.irfft(spectrum, size * hop, overwrite_x=True).reshape(size, hop)[: block.length]
        offsets = lags.argmax(axis=1)
        norms = _norms(white.reshape(size, hop), wave, hops)[: block.length]
        return lags[np.arange(block.length), offsets] / norms, offsets - hop // 2

    waveform, offsets = (np.concatenate(each) for each in zip(*work.each(correlate, pieces), strict=True))
    detail = detail_likeness(song.detail, solo.detail[:hops])
    return Likeness(song.start - solo.start - hops * hop, hop, detail, waveform, offsets)


def detail_likeness(song: Floats, pattern: Floats) -> Floats:
    """The correlation at each hop. Value k has the pattern begin `k - len(pattern)` hops into the song."""
    size, pieces = _pieces(len(song), len(pattern))
    spectrum = fft.rfft(pattern, size, axis=0)
    curves = []
    for block in pieces:
        detail = excerpt(song, block.start, block.start + size)
        products = fft.irfft(np.vecdot(spectrum, fft.rfft(detail, axis=0)), size)
        curves.append(products[: block.length] / _norms(detail, pattern, len(pattern))[: block.length])
    return np.concatenate(curves)


def _pieces(song_hops: int, hops: int) -> tuple[int, list[Span]]:
    """The size of each transform, and the shifts that each one gives, both in hops."""
    size = int(fft.next_fast_len(min(max(3 * hops, 512), song_hops + 2 * hops), real=True))
    return size, blocks(-hops, song_hops, size - hops)


def vertex(curve: Floats, index: int) -> float:
    """How far from `index` the top of a parabola through its neighbours lies."""
    if not 0 < index < len(curve) - 1:
        return 0.0
    before, top, after = curve[index - 1 : index + 2].tolist()
    bend = 2 * top - before - after
    return float(min(0.5, max(-0.5, (after - before) / (2 * bend)))) if bend > 0 else 0.0


def _norms(rows: Floats, probe: Floats, hops: int) -> Floats:
    """The product of both norms at each shift. A quiet stretch may not seem a match for being quiet."""
    own = float(np.vdot(probe, probe))
    running = np.concatenate([[0], np.cumsum(np.einsum("ij,ij->i", rows, rows), dtype=np.float64)])
    energy = np.maximum(running[hops:] - running[:-hops], 0.5 * own)
    return np.asarray(np.sqrt(energy * own) + 1e-20, np.float32)
