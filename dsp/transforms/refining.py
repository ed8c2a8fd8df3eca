"""Separating the sum of two tracks again, with a mask made from the tracks themselves."""

from dataclasses import dataclass

import numpy as np

from dsp.core.power import power
from dsp.core.stft import size_at_rate
from dsp.transforms.banks import make_transform
from dsp.transforms.choices import TRANSFORMS, WINDOWS, MaskName, TransformName
from dsp.transforms.comparing import Comparison, Score, check_pair, compare, ideal_mask, moved
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, excerpt

SEARCH_SHARE = 0.7  # Of the progress bar.


@dataclass(frozen=True)
class Refined:
    first: Audio
    second: Audio
    transform: TransformName
    window: int


def refine(
    first: Audio,
    second: Audio,
    rate: int,
    *,
    mask: MaskName = "soft",
    transform: TransformName | None = None,
    window: int | None = None,
    span: Span | None = None,
    work: Work = QUIET,
) -> Refined:
    """Two new tracks with the same sum, in which each coefficient leans to the track that had more of it.

    A `transform` or `window` (frames at 44.1 kHz) of None is the one that suits the tracks best.
    With a `span`, the new tracks are silent outside it.
    """
    check_pair(first, second)
    if transform is None or window is None:
        transforms = TRANSFORMS if transform is None else (transform,)
        windows = WINDOWS if window is None else (window,)
        search = work.part(0, SEARCH_SHARE)
        best = _best(compare(first, second, rate, transforms=transforms, windows=windows, work=search), mask)
        transform, window, work = best.transform, best.window, work.part(SEARCH_SHARE, 1)
    bank = make_transform(transform, size_at_rate(window, rate))
    refined = Refined(work.allocate(first.shape), work.allocate(first.shape), transform, window)

    def part(block: Span) -> None:
        start, count = bank.covering(block)
        end = start + (count - 1) * bank.hop + bank.length
        for channel in range(first.shape[1]):
            tracks = [excerpt(track[:, channel : channel + 1], start, end) for track in (first, second)]
            level = max(float(np.abs(track).max()) for track in tracks) or 1.0
            a, b = (bank.analyse(track / level, 0, count) for track in tracks)
            shares = ideal_mask(mask, power(a), power(b))
            change = bank.invert(moved(shares, a, b), block)[:, 0] * level
            place = slice(*block), channel
            refined.first[place] = first[place] + change
            refined.second[place] = second[place] - change

    start, end = span or (0, len(first))
    work.run(part, bank.blocks(max(start, 0), min(end, len(first))))
    return refined


def _best(comparison: Comparison, mask: MaskName) -> Score:
    """Each transform's window goes by WDO, whose order is the same however much the tracks bleed.

    SDR would count the bleed as worth keeping, and pick the window that changes least. It only decides
    between the transforms for a binary mask, whose artefacts WDO does not see.
    """
    ranked = sorted(comparison.scores, key=lambda score: score.mean("wdo"))
    finalists = {score.transform: score for score in ranked}.values()
    return max(finalists, key=lambda score: score.mean("sdr" if mask == "binary" else "wdo"))
