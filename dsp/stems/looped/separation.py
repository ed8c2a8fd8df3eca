"""Cutting a song into bars, solving for its loops, and laying each out as a track."""

import numpy as np

from dsp.core.delay import delay_phasors
from dsp.core.stft import analyse, root_hann, size_at_rate, synthesise
from dsp.stems.looped.layout import Layout
from dsp.stems.looped.solving import solve_layers
from dsp.values import Span
from dsp.work import Audio, Work, add_at, blocks, excerpt

# At 44.1 kHz. Longer grains part a loop from a voice's partials, and shorter ones follow a compressor.
GRAIN = 2048
# Neighbouring bars cross over in this long: enough not to click, and too short to blur a switch.
CROSSING_SECONDS = 0.0005
VALUES_IN_BLOCK = 1 << 18


def separate_layers(song: Audio, rate: int, layout: Layout, work: Work) -> list[Audio]:
    """A track for each layer of the layout. What they leave of the song does not repeat with them."""
    size = size_at_rate(GRAIN, rate)
    hop, window = size // 2, root_hann(size)
    starts = np.rint(layout.lines).astype(int)
    alignment = delay_phasors(starts - layout.lines, size)[:, None, None]
    ends = np.append(layout.lines[1:], layout.lines[-1] + layout.bar)
    crossing = CROSSING_SECONDS * rate
    tracks = [work.allocate(song.shape) for _ in layout.layers]

    def bar_alone(bar: int, first: int, frames: int) -> Audio:
        piece = excerpt(song, first, first + frames)
        if layout.lines[bar] + crossing < first and first + frames < ends[bar] - crossing:
            return piece
        now = np.arange(first, first + frames)
        inside = np.minimum(now - layout.lines[bar], ends[bar] - now) / crossing + 0.5
        faded: Audio = piece * np.clip(inside, 0, 1).astype(np.float32)[:, None]
        return faded

    def solve(grains: Span) -> list[tuple[Audio, int, Audio]]:
        firsts = starts + grains.start * hop
        bars = [bar_alone(bar, first, (grains.length + 1) * hop) for bar, first in enumerate(firsts)]
        observed = np.stack([analyse(bar, 0, grains.length, window, hop) for bar in bars]) * alignment
        solved = solve_layers(np.ascontiguousarray(observed.transpose(2, 3, 0, 1)), layout)
        pieces = []
        for track, layer, spectra in zip(tracks, layout.layers, solved, strict=True):
            for bar in np.flatnonzero(layer.plays):
                in_place = spectra[:, :, bar].transpose(2, 0, 1) * alignment[bar].conj()
                pieces.append((track, firsts[bar], synthesise(in_place, window, hop)))
        return pieces

    step = max(1, VALUES_IN_BLOCK // (len(starts) * hop * song.shape[1]))
    for pieces in work.each(solve, blocks(-2, int(layout.bar + crossing) // hop + 2, step)):
        for track, first, piece in pieces:
            add_at(track, first, piece)
    return tracks
