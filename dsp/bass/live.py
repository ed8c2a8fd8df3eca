"""Low-latency bass separation by Tikhonov regularisation (Marxer and Janer, DAFx 2013)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dsp.bass.basis import basis_for, roll_off
from dsp.bass.limits import LIVE_CUTOFF_HZ, LIVE_HIGHEST_NOTE_HZ, check_limits
from dsp.core.arrays import Doubles, Flags, Floats, Indices
from dsp.core.peaks import local_maxima
from dsp.core.stft import analyse, hann, size_at_rate, synthesis_window
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt

# At 44.1 kHz. A longer grain resolves lower notes, and is the latency.
GRAIN_SIZE, HOPS_PER_GRAIN = 4096, 8
# Grains transformed together: few enough to stay in the cache.
BATCH = 48
# W in equation 4, in pitch steps: a peak is the highest value this far to either side.
PEAK_REACH = 4
# Lth, for a spectrum of norm 1. Higher rejects more kick drums, and more quiet bass notes.
LEAST_CONTRAST = 0.025
# Δω, in pitch steps. Wider takes more of the note, and more of what lies beside its partials.
# It grows as the peak holds its pitch over the last grains, which a kick drum's does not.
NEW_PEAK_WIDTH, STEADY_PEAK_WIDTH = 2, 5
STEADY_GRAINS = 12
NO_PITCH = -2
# After this many times `latency`, the output no longer depends on where the stream began.
SETTLING = 3


class LiveBass:
    """A stream in, its bass out, `latency` frames late. How the stream is cut changes nothing."""

    def __init__(
        self,
        rate: int,
        channels: int,
        *,
        highest_note_hz: float = LIVE_HIGHEST_NOTE_HZ,
        cutoff_hz: float = LIVE_CUTOFF_HZ,
    ) -> None:
        check_limits(highest_note_hz, cutoff_hz)
        self.latency: int = size_at_rate(GRAIN_SIZE, rate)
        self._hop = self.latency // HOPS_PER_GRAIN
        self._channels = channels
        self._basis = basis_for(rate, self.latency, highest_note_hz, cutoff_hz)
        self._window = hann(self.latency)
        self._synthesis = synthesis_window(self._window, self._window, self._hop)
        self._passed = roll_off(np.arange(len(self._basis.solver)) * rate / self.latency, cutoff_hz) > 0
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far, as after a jump."""
        overlap = self.latency - self._hop
        self._pitches = np.full(STEADY_GRAINS, NO_PITCH, np.intp)
        self._unread = np.zeros((overlap, self._channels), np.float32)
        self._unfinished = np.zeros((self._channels, overlap), np.float32)
        self._finished = np.zeros((self._hop, self._channels), np.float32)

    def process(self, block: Audio) -> Audio:
        """As many frames of bass as `block` has."""
        stream = np.concatenate([self._unread, block], dtype=np.float32)
        count = (len(stream) - self.latency) // self._hop + 1
        pieces = [self._separate(stream, grains) for grains in blocks(0, count, BATCH)]
        finished = np.concatenate([self._finished, *pieces])
        self._unread = stream[count * self._hop :].copy()
        self._finished = finished[len(block) :].copy()
        return finished[: len(block)]

    def _separate(self, stream: Audio, grains: Span) -> Audio:
        """One finished hop for each grain."""
        spectra = analyse(stream, grains.start * self._hop, grains.length, self._window, self._hop)
        low = spectra[:, :, : len(self._passed)]
        mask = self._mask(np.abs(low).sum(axis=0)) * self._passed
        waves = fft.irfft(low * mask, self.latency)
        waves *= self._synthesis
        done = grains.length * self._hop
        total = np.concatenate([self._unfinished, np.zeros((self._channels, done), np.float32)], axis=1)
        # Oldest first, so that rounding does not depend on where a batch begins.
        for grain in range(grains.length):
            total[:, grain * self._hop : grain * self._hop + self.latency] += waves[:, grain]
        self._unfinished = total[:, done:]
        return total[:, :done].T

    def _mask(self, magnitudes: Floats) -> Floats:
        """Section 2.2: the Wiener mask of each grain. Both are (grains, bins)."""
        basis = self._basis
        norms = np.linalg.norm(magnitudes.astype(np.float64), axis=1, keepdims=True)
        shapes = (magnitudes / np.maximum(norms, 1e-30)).astype(np.float32)
        gains = np.maximum(_each_times(shapes, basis.solver), 0)
        likelihood = np.add.reduceat(gains, basis.first_part, axis=1)[:, :-1]
        pitch, found = bass_peaks(likelihood, basis.bass_pitches)
        widths = self._widths(np.where(found, pitch, NO_PITCH)) * found
        chosen = np.abs(basis.pitch_of - pitch[:, None]) < widths[:, None]
        bass = _each_times(gains * chosen, basis.spectra) ** 2
        others = _each_times(gains * ~chosen, basis.spectra) ** 2
        return np.asarray(bass / (bass + others + 1e-12), np.float32)

    def _widths(self, pitches: Indices) -> Doubles:
        history = np.concatenate([self._pitches, pitches])
        self._pitches = history[-STEADY_GRAINS:]
        held = np.abs(sliding_window_view(history[:-1], STEADY_GRAINS) - pitches[:, None]) <= 1
        widths: Doubles = NEW_PEAK_WIDTH + (STEADY_PEAK_WIDTH - NEW_PEAK_WIDTH) * held.mean(axis=1)
        return np.rint(widths)


def live_bass(song: Audio, rate: int, highest_note_hz: float, cutoff_hz: float, work: Work = QUIET) -> Audio:
    """What `LiveBass` gives for a whole song, without the delay."""

    def stream() -> LiveBass:
        return LiveBass(rate, song.shape[1], highest_note_hz=highest_note_hz, cutoff_hz=cutoff_hz)

    latency = stream().latency

    def separate(block: Span) -> Audio:
        heard = excerpt(song, block.start - SETTLING * latency, block.end + latency)
        return stream().process(heard)[(SETTLING + 1) * latency :]

    return work.fill(song.shape, separate, 64 * latency)


def bass_peaks(likelihood: Floats, bass_pitches: int) -> tuple[Indices, Flags]:
    """Equations 4 and 5: each grain's highest bass peak with enough contrast, and whether it has one."""
    steps = np.arange(likelihood.shape[1])
    rises = np.diff(likelihood, axis=1, prepend=np.inf) > 0
    falls = np.diff(likelihood, axis=1, append=np.inf) < 0
    left = np.maximum.accumulate(np.where(rises, 0, steps), axis=1)
    right = np.minimum.accumulate(np.where(falls, steps[-1], steps)[:, ::-1], axis=1)[:, ::-1]
    valley = np.minimum(np.take_along_axis(likelihood, left, 1), np.take_along_axis(likelihood, right, 1))
    is_peak = local_maxima(likelihood, 2 * PEAK_REACH + 1)
    heights = np.where(is_peak & (likelihood - valley > LEAST_CONTRAST), likelihood, 0)[:, :bass_pitches]
    return heights.argmax(axis=1), heights.max(axis=1) > 0


def _each_times(rows: Floats, matrix: Floats) -> Floats:
    """Row by row: one product of them all would round differently for each number of rows."""
    product: Floats = np.matmul(rows[:, None, :], matrix)[:, 0]
    return product
