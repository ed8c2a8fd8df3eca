"""Granular resynthesis with spectral subtraction, after Eisenberg and Sikora."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dsp.loops.granular_settings import Granular
from dsp.loops.placing import Placed, merged
from dsp.loops.template import Template
from dsp.transforms.grains import (
    REFERENCE_RATE,
    Window,
    analyse,
    hann,
    size_at_rate,
    synthesis_window,
    synthesise,
)
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks

EDGE_SHARE = 0.1
GATE_SECONDS = 0.001  # The loop's track fades this quickly where the loop starts and stops.
BLOCK_GRAINS = 24


def subtract_loop(
    song: Audio,
    rate: int,
    template: Template,
    settings: Granular,
    *,
    advanced: bool = False,
    spans: Sequence[Span] | None = None,
    block_grains: int = BLOCK_GRAINS,
    work: Work = QUIET,
) -> Audio:
    """What the subtraction takes out of the song: silence where the loop rests, and outside `spans`."""
    size = size_at_rate(settings.window or 4096, rate)
    hop = (
        size // 4
        if settings.hop is None
        else max(1, min(size // 2, round(settings.hop * size / (settings.window or 4096))))
    )
    window = hann(size)
    fade = synthesis_window(window, edge_window(size), hop)
    shadow = shadow_factors(settings.shadow * rate / REFERENCE_RATE / hop if advanced else 0)
    reach = len(shadow) // 2
    placed = Placed(template)
    loop = work.allocate(song.shape)

    def subtract(task: tuple[Span, Span]) -> None:
        block, playing = task
        first = (block.start - size) // hop + 1
        count = -(-block.end // hop) - first
        mix = analyse(song, first * hop, count, window, hop)
        wider = Span((first - reach) * hop, (first + count + reach - 1) * hop + size)
        known = np.abs(analyse(placed.audio(wider), 0, count + 2 * reach, window, hop))
        if reach:
            known = ndimage.convolve1d(known, shadow, axis=1)[:, reach:-reach]
        known *= settings.amount
        known /= np.abs(mix) + 1e-30
        mix *= np.minimum(known, 1)
        loop[slice(*block)] = synthesise(mix, fade, hop)[block.start - first * hop : block.end - first * hop]
        _gate(loop, block, playing, round(GATE_SECONDS * rate))

    wanted = merged([Span(0, len(song))] if spans is None else spans)
    tasks = [
        (block, playing)
        for playing in placed.plays
        for span in wanted
        for block in blocks(
            max(playing.start, span.start, 0), min(playing.end, span.end, len(song)), block_grains * size
        )
    ]
    work.run(subtract, tasks)
    return loop


def edge_window(size: int) -> Window:
    """Equation 10: flat, but for a fade over the first and last tenth."""
    distance = np.minimum(np.arange(size), size - np.arange(size)) / (EDGE_SHARE * size)
    return (np.sin(np.pi / 2 * np.minimum(distance, 1)) ** 2).astype(np.float32)


def shadow_factors(hops: float) -> NDArray[np.float32]:
    """Equation 8's g(m): a Hann window `hops` wide that sums to 1. Eight hops give the paper's seven factors."""
    reach = max(0, int(np.ceil(hops / 2 - 0.05)) - 1)
    factors = np.cos(np.pi * np.arange(-reach, reach + 1) / max(hops, 1)) ** 2
    return np.asarray(factors / factors.sum(), np.float32)


def _gate(loop: Audio, block: Span, playing: Span, frames: int) -> None:
    """Fade inside `playing`, so that the residual has no step where the untouched song resumes."""
    for edge in (playing.start, playing.end - 1):
        if 0 < edge < len(loop) - 1:
            near = np.arange(max(block.start, edge - frames), min(block.end, edge + frames))
            loop[near] *= np.minimum(1, (np.abs(near - edge) + 0.5) / frames)[:, None]
