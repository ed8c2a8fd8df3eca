"""Choosing, bin by bin, between what cancelling left and what the networks would keep of it.

Networks take some voice along with the backing. Where the backing has cancelled, all that they take is voice.
The singer's pauses tell the two apart, as in noise estimation by minimum statistics (Martin): backing that is
left goes on through them. So the networks may take only about as much as the nearest pauses hold.
"""

import numpy as np
from scipy import ndimage

from dsp.core.arrays import TINY, Floats
from dsp.core.filterbanks import band_sums, log_spaced_edges
from dsp.core.power import moving_average, power
from dsp.core.stft import analyse, hann, size_at_rate, synthesis_window, synthesise
from dsp.values import Span
from dsp.work import Audio, Work, blocks, copy_into

GRAIN, BANDS, BLOCK_GRAINS = 2048, 48, 256
# Powers are averaged over this long, so that a drum hit in a pause stands for one under the voice.
MOMENT_SECONDS = 0.25
# Pauses are looked for within this long. Longer finds cleaner ones, but misses a layer that enters.
NEARBY_SECONDS = 6.0
# A grain is a pause as far as the voice is under this share of the loudest voice nearby.
PAUSE = 0.002
# Under the voice there may be this many times the power that the pauses hold. Higher spares less.
HEADROOM = 6.0
# Where under this share of the song has cancelled, the networks' word stands.
LEAST_CANCELLED = 0.1


def spare_what_cancelled(song: Audio, left: Audio, voice: Audio, rate: int, work: Work) -> Audio:
    """`left` is what cancelling left of the `song`, and `voice` what the networks kept of that."""
    size = size_at_rate(GRAIN, rate)
    hop, window = size // 2, np.sqrt(hann(size))
    edges = np.r_[0, log_spaced_edges(3, hop + 1, BANDS)]
    spans = blocks(0, len(song) // hop + 2, BLOCK_GRAINS)

    def powers(block: Span) -> Floats:
        whole, rest, kept = (
            analyse(each, (block.start - 1) * hop, block.length, window, hop) for each in (song, left, voice)
        )
        return np.stack(
            [band_sums(power(each).sum(axis=0), edges) for each in (whole - rest, rest - kept, kept)]
        )

    cancelled, taken, kept = np.concatenate(list(work.part(0, 0.6).each(powers, spans)), axis=1)
    gains = _given_back(cancelled, taken, kept, rate / hop)
    spared = work.allocate(song.shape)

    def give_back(block: Span) -> None:
        rows, grains = slice(block.start * hop, block.end * hop), np.arange(block.start, block.end + 1)
        rest, kept = (
            analyse(each, (block.start - 1) * hop, len(grains), window, hop) for each in (left, voice)
        )
        kept += (rest - kept) * gains.take(grains, axis=0, mode="clip").repeat(np.diff(edges), axis=1)
        waves = synthesise(kept, synthesis_window(window, window, hop), hop)
        copy_into(spared[rows], waves[hop:][: len(spared[rows])])

    work.part(0.6, 1).run(give_back, spans)
    return spared


def _given_back(cancelled: Floats, taken: Floats, kept: Floats, grain_rate: float) -> Floats:
    """The share of what the networks took that is voice after all. All have the shape (grains, bands)."""
    moment, nearby = MOMENT_SECONDS * grain_rate, NEARBY_SECONDS * grain_rate
    sung = ndimage.maximum_filter1d(kept.sum(axis=1), 5)
    loudest = ndimage.maximum_filter1d(sung, round(nearby)) + TINY
    # Where nobody sings for longer, the loudest voice is the song's.
    loudest = np.maximum(loudest, 0.1 * np.quantile(loudest, 0.9))
    pauses = ((1 / (1 + sung / (PAUSE * loudest))) ** 2)[:, None]
    backing = _nearby_mean(taken * pauses, nearby) / (_nearby_mean(pauses, nearby) + TINY)
    excess = np.maximum(1 - HEADROOM * backing / (moving_average(taken, moment, 0) + TINY), 0)
    gone, remaining = (moving_average(each.sum(axis=1), 4 * moment) for each in (cancelled, taken))
    trust = np.clip(gone / (LEAST_CANCELLED * (gone + remaining) + TINY) - 1, 0, 1)
    return np.asarray(excess * trust[:, None], np.float32)


def _nearby_mean(values: Floats, width: float) -> Floats:
    return moving_average(moving_average(values, width / 2, 0), width / 2, 0)
