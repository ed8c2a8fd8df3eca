"""Methods basic and advanced: spectral subtraction of the loop's magnitudes from the mix's.

After Eisenberg and Sikora, "Granular Resynthesis for Sound Unmixing". The equations' numbers are theirs.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from dsp.align.template import Placed, Template
from dsp.core.arrays import Floats
from dsp.core.stft import REFERENCE_RATE, hann, size_at_rate
from dsp.remove.granular_settings import MOST_OVERLAP, Granular
from dsp.remove.granular_window import best_window
from dsp.transforms.banks import Coefficients, Stft, Transform, make_transform
from dsp.values import Span, joined
from dsp.work import QUIET, Audio, Work, blocks, copy_into

EDGE_SHARE = 0.1  # The paper's.
GATE_SECONDS = 0.001  # The loop's track fades this quickly where the loop starts and stops.
NEIGHBOURS = 0.6  # More suits loops that repeat out of phase, and less those in phase.


def subtract_loop(
    song: Audio,
    rate: int,
    template: Template,
    settings: Granular,
    *,
    advanced: bool = False,
    spans: Sequence[Span] | None = None,
    block_frames: int | None = None,
    work: Work = QUIET,
) -> Audio:
    """What the subtraction takes out of the song: silence where the loop rests, and outside `spans`."""
    transform = _transform(settings, settings.window or best_window(song, rate, template), rate)
    shadow = shadow_factors(settings.shadow * rate / REFERENCE_RATE / transform.hop if advanced else 0)
    # A cosine bank's coefficients change with the smallest shift, so the loop is aligned in time first.
    placed = Placed(template, between_frames=settings.transform != "stft")
    hop, length, reach = transform.hop, transform.length, len(shadow) // 2
    loop = work.allocate(song.shape)

    def subtracted(start: int, count: int) -> Coefficients:
        """The magnitudes that equation 5 subtracts, or with more than one shadow factor, equation 8."""
        wider = Span(start - reach * hop, start + (count + reach - 1) * hop + length)
        known = _envelope(transform.analyse(placed.audio(wider), 0, count + 2 * reach))
        if reach:
            known = ndimage.convolve1d(known, shadow, axis=1)[:, reach:-reach]
        known *= settings.amount
        return known

    def subtract(block: Span, playing: Span) -> None:
        """The mix less equation 7's residual: the loop's magnitude, at most the mix's, in the mix's phase."""
        start, count = transform.covering(block)
        mix = transform.analyse(song, start, count)
        known, magnitudes = subtracted(start, count), _envelope(mix)
        np.minimum(known, magnitudes, out=known)
        magnitudes += np.finfo(np.float32).tiny
        known /= magnitudes
        mix *= known
        copy_into(loop[slice(*block)], transform.invert(mix, block))
        _gate(loop, block, playing, max(1, round(GATE_SECONDS * rate)))

    # Long enough that blocks share few grains, but not so long that large grains fill the memory.
    block_frames = block_frames or max(1 << 16, min(24 * length, 1 << 18), 4 * length)
    tasks = []
    for span in joined([Span(0, len(song))] if spans is None else spans):
        for playing in template.plays:
            start, end = max(playing.start, span.start, 0), min(playing.end, span.end, len(song))
            tasks += [(block, playing) for block in blocks(start, end, block_frames)]
    work.run(lambda task: subtract(*task), tasks)
    return loop


def _envelope(coefficients: Coefficients) -> Coefficients:
    """Magnitudes. A cosine bank's flicker with the phase, so its neighbouring bins stand in for the sine."""
    sizes: Coefficients = np.abs(coefficients)
    if not np.iscomplexobj(coefficients):
        sizes[..., 1:-1] = np.hypot(sizes[..., 1:-1], NEIGHBOURS * np.hypot(sizes[..., :-2], sizes[..., 2:]))
    return sizes


def _transform(settings: Granular, window: int, rate: int) -> Transform:
    size = size_at_rate(window, rate)
    if settings.transform != "stft":
        return make_transform(settings.transform, size)
    share = min(1 / 2, max(1 / MOST_OVERLAP, settings.hop / window)) if settings.hop else 1 / 4
    return Stft(hann(size), max(1, round(share * size)), fade=edge_window(size))


def edge_window(size: int) -> Floats:
    """Equation 10: flat, but for a fade over the first and last tenth."""
    distance = np.minimum(np.arange(size), size - np.arange(size)) / (EDGE_SHARE * size)
    return (np.sin(np.pi / 2 * np.minimum(distance, 1)) ** 2).astype(np.float32)


def shadow_factors(hops: float) -> Floats:
    """Equation 8's g(m): a Hann window `hops` wide that sums to 1. Eight hops give seven factors."""
    reach = max(0, int(np.ceil(hops / 2 - 0.05)) - 1)
    factors = np.cos(np.pi * np.arange(-reach, reach + 1) / max(hops, 1)) ** 2
    return np.asarray(factors / factors.sum(), np.float32)


def _gate(loop: Audio, block: Span, playing: Span, frames: int) -> None:
    """Fade inside `playing`, so that the residual has no step where the untouched song resumes."""
    for edge in (playing.start, playing.end - 1):
        if 0 < edge < len(loop) - 1:
            near = np.arange(max(block.start, edge - frames), min(block.end, edge + frames))
            loop[near] *= np.minimum(1, (np.abs(near - edge) + 0.5) / frames)[:, None]
