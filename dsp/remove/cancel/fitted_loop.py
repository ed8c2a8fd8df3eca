"""One loop fitted to one song, and the spectra of any block of it.

A block's peers are the same place in other occurrences, which show what the mark lacks.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import Indices, Spectra
from dsp.core.stft import analyse_mid_side, sine_window, size_at_rate
from dsp.remove.cancel.candidates import BlockSpectra, Timing
from dsp.remove.cancel.cycle import Cycle, Stretch
from dsp.remove.cancel.scales import Scale
from dsp.remove.cancel.waveform import Waveforms
from dsp.values import Span
from dsp.work import Audio, excerpt

TAIL_SECONDS = 0.4  # The time constant of a usual reverb tail.
WHOLE_SHARE = 0.97  # An occurrence with this much of the cycle may be a peer.
# Peers are ranked on this many frames, spread over the cycle.
RANKED_FRAMES = 1 << 14


def best_peers(song: Audio, cycle: Cycle, stretches: Sequence[Stretch], mark: int | None) -> list[Stretch]:
    """The whole occurrences, but for the mark that begins at `mark`, those with least else in them first."""
    step = max(1, len(cycle.audio) // RANKED_FRAMES)

    def residual(stretch: Stretch) -> float:
        own = cycle.excerpt(stretch.start - stretch.origin, stretch.end - stretch.origin)[::step]
        return float(np.square((song[stretch.start : stretch.end : step] - own) * cycle.gain).mean())

    whole = [each for each in stretches if each.end - each.start > WHOLE_SHARE * len(cycle.audio)]
    return sorted((each for each in whole if mark is None or abs(each.origin - mark) > 1), key=residual)


@dataclass(frozen=True)
class FittedLoop:
    """`mark_follows` says whether the loop was playing before its mark, and so rings on into it."""

    song: Audio
    rate: int
    gain: float
    stretches: Sequence[Stretch]
    peers: Sequence[Stretch]
    mark_follows: bool
    waveforms: Waveforms

    def within(self, span: Span) -> range:
        """The numbers of the stretches that reach into `span`."""
        first = bisect_right(self.stretches, span.start, key=lambda stretch: stretch.end)
        return range(first, bisect_left(self.stretches, span.end, key=lambda stretch: stretch.start))

    def pairs(self) -> list[slice]:
        return [slice(first, first + 2) for first in range(0, self.song.shape[1], 2)]

    def block_spectra(self, scale: Scale, span: Span, pair: slice, prior: Audio | None) -> BlockSpectra:
        """The grains that fill `span`, for one pair of channels."""
        size = size_at_rate(scale.size, self.rate)
        tracks = (self.song, self.waveforms.aligned, self.waveforms.fitted)
        mix, aligned, fitted = (self.spectra(scale, excerpt(track, *span)[:, pair]) for track in tracks)
        known = fitted if prior is None else self.spectra(scale, excerpt(prior, *span)[:, pair])
        peers = [self.spectra(scale, audio) for audio in self._peer_residuals(span, pair, scale.peers)]
        centres = span.start + size // 2 * np.arange(1, mix.shape[1] + 1)
        return BlockSpectra(mix, aligned, fitted, known, peers, self._timing(span, centres))

    def spectra(self, scale: Scale, audio: Audio) -> Spectra:
        """Mid and side, free of the loop's level and of the rate. One channel counts as two alike."""
        size = size_at_rate(scale.size, self.rate)
        window = sine_window(size) * np.float32(self.spectral_gain(scale))
        return analyse_mid_side(np.broadcast_to(audio, (len(audio), 2)), window, size // 2)

    def spectral_gain(self, scale: Scale) -> float:
        return self.gain * scale.size / size_at_rate(scale.size, self.rate)

    def _peer_residuals(self, span: Span, pair: slice, most: int) -> Iterator[Audio]:
        for rank in range(min(most, len(self.peers) - 1)):
            residual = np.zeros((span.length, self.song[:0, pair].shape[1]), np.float32)
            for number in self.within(span):
                stretch = self.stretches[number]
                peer = [each for each in self.peers[: rank + 2] if each != stretch][rank]
                start, end = max(stretch.start, span.start), min(stretch.end, span.end)
                there = (start + peer.origin - stretch.origin, end + peer.origin - stretch.origin)
                mix, fitted = (
                    excerpt(track, *there)[:, pair] for track in (self.song, self.waveforms.fitted)
                )
                np.subtract(mix, fitted, out=residual[start - span.start : end - span.start])
            yield residual

    def _timing(self, span: Span, centres: Indices) -> Timing:
        timing = Timing(*np.zeros((2, len(centres)), np.float32))
        for number in self.within(span):
            stretch = self.stretches[number]
            inside = (stretch.start <= centres) & (centres < stretch.end)
            decay = np.exp((stretch.origin - centres[inside]) / (TAIL_SECONDS * self.rate))
            follows = number > 0 and self.stretches[number - 1].end == stretch.start
            timing.near_start[inside] = decay
            timing.extra_tail[inside] = decay * (follows - self.mark_follows)
        return timing
