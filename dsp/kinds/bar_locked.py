"""A song resampled so that each bar lasts a whole number of grains, which makes its bars line up.

The speed changes by under 1 %. The same step brings any song to the networks' rate, level and two channels.
"""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.power import active_power
from dsp.core.resampling import resample_song
from dsp.core.stft import analyse, synthesise
from dsp.kinds.bands import HOP, RATE, SIZE, SYNTHESIS_WINDOW, WINDOW
from dsp.rhythm.bars import compared_bar
from dsp.values import Grid, Span
from dsp.work import Audio, Work, blocks, copy_into

LONGEST_BAR_SECONDS = 2.88  # Longer bars are compared in halves.
# A channel with under this share of the other's energy is silent.
SILENT_CHANNEL = 1e-8


@dataclass(frozen=True, eq=False)
class BarLocked:
    """`audio` is mid and side, with an RMS of 1. Grain k is centred on its frame `k * HOP`.

    A bar lasts `bar` grains, and one begins at grain `downbeat`. Without a grid `bar` is 0. `matrix` took the
    song's channels to mid and side, and `speed` is how many frames each of the song's became.
    """

    audio: Audio
    bar: int
    downbeat: int
    matrix: Floats
    speed: float
    song_frames: int

    @property
    def grains(self) -> int:
        return len(self.audio) // HOP + 1

    def spectra(self, grains: Span, audio: Audio | None = None) -> Spectra:
        """Of its own audio, or of other audio that was `converted`."""
        source = self.audio if audio is None else audio
        return analyse(source, grains.start * HOP - SIZE // 2, grains.length, WINDOW, HOP)

    def converted(self, audio: Audio, work: Work) -> Audio:
        """A part of the song, as the song was."""
        return _transformed(audio, self.matrix, self.speed, len(self.audio), work)

    def restored(self, audio: Audio, work: Work) -> Audio:
        """Back in the song's rate, level and channels."""
        return _transformed(audio, np.linalg.pinv(self.matrix), 1 / self.speed, self.song_frames, work)


def bar_locked(song: Audio, rate: int, grid: Grid | None, work: Work) -> BarLocked:
    """For a song of one or two channels that is not silent."""
    speed, bar, downbeat = RATE / rate, 0, 0
    if grid:
        exact = compared_bar(grid, RATE, LONGEST_BAR_SECONDS) / HOP
        bar = round(exact)
        speed *= bar / exact
        downbeat = round(grid.downbeat * speed / HOP) % bar
    matrix = _to_mid_side(song, rate)
    audio = _transformed(song, matrix, speed, round(len(song) * speed) + 1, work)
    return BarLocked(audio, bar, downbeat, matrix, speed, len(song))


def grains_around(block: Span) -> Span:
    """The grains that overlap the frames of a block of grains."""
    return Span(block.start - 1, block.end + 2)


def write_block(target: Audio, block: Span, spectra: Spectra) -> None:
    """`spectra` are those of the `grains_around` the block."""
    frames = target[block.start * HOP : block.end * HOP]
    copy_into(frames, synthesise(spectra, SYNTHESIS_WINDOW, HOP)[HOP + SIZE // 2 :][: len(frames)])


def _to_mid_side(song: Audio, rate: int) -> Floats:
    """Shape (channels, 2). A silent channel has no part in it, so nothing comes back into that channel."""
    seconds = (song[start:end].astype(np.float64) for start, end in blocks(0, len(song), rate))
    products = np.array([each.T @ each / len(each) for each in seconds])
    total = products.sum(axis=0)
    live = np.diag(total) >= SILENT_CHANNEL * total.trace()
    if live.sum() == 1:
        matrix = np.outer(live, [2**0.5, 0])
    else:
        # Channels in opposite phase would leave all the music in the side.
        flip = -1 if total.sum() < 0.1 * total.trace() else 1
        matrix = np.array([[1, 1], [flip, -flip]]) * 0.5**0.5
    powers = np.einsum("cm,scd,dm->s", matrix, products, matrix) / 2
    return np.asarray(matrix / np.sqrt(active_power(powers / powers.max()) * powers.max()), np.float32)


def _transformed(audio: Audio, matrix: Floats, speed: float, frames: int, work: Work) -> Audio:
    return resample_song(audio, 1, speed, work, frames=frames, prepare=lambda block: block @ matrix)
