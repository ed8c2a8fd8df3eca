"""Which transform and window separate two tracks best, given an ideal mask: binary, or Wiener (soft)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.power import energy_of, power
from dsp.core.stft import size_at_rate
from dsp.errors import InputError
from dsp.transforms import measures
from dsp.transforms.banks import Coefficients, Stft, Transform, make_transform
from dsp.transforms.choices import TRANSFORMS, WINDOWS, MaskName, TransformName
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt

# Longer tracks are measured on excerpts. More samples steady the figures, and take longer in proportion.
MOST_SAMPLES = 2 * 45 * 44100
EXCERPT_SECONDS = 3
FEWEST_EXCERPTS = 3
# A track rests in an excerpt that has under this share of its loudest excerpt's energy.
RESTING_SHARE = 1e-4


@dataclass(frozen=True)
class Score:
    """`tracks` holds each track's measures, by name. Gini is of their sum."""

    transform: TransformName
    window: int
    tracks: tuple[dict[str, float], dict[str, float]]
    gini: float

    def mean(self, measure: str) -> float:
        return self.gini if measure == "gini" else (self.tracks[0][measure] + self.tracks[1][measure]) / 2


@dataclass(frozen=True)
class Comparison:
    """`spans` are what was measured."""

    scores: tuple[Score, ...]
    spans: tuple[Span, ...]

    @property
    def best(self) -> Score:
        return max(self.scores, key=lambda score: score.mean("sdr"))


class Trial:
    """Gathers the measures of one transform and mask."""

    def __init__(self, transform: Transform, mask: MaskName) -> None:
        self._transform, self._mask = transform, mask
        self._disjointness = measures.Disjointness()
        self._products = np.zeros((3, 3))
        self._gini_sum, self._grains = 0.0, 0

    def add(self, first: Audio, second: Audio, span: Span) -> None:
        for block in self._transform.blocks(*span):
            self._add_block(first, second, block, is_first=block.start == span.start)

    def tracks(self) -> tuple[dict[str, float], dict[str, float]]:
        first, second = (measures.separation(self._products, n) | self._disjointness.of(n) for n in (0, 1))
        return first, second

    def gini(self) -> float:
        return self._gini_sum / max(self._grains, 1)

    def _add_block(self, first: Audio, second: Audio, block: Span, *, is_first: bool) -> None:
        transform = self._transform
        start, count = transform.covering(block)
        a, b = transform.analyse(first, start, count), transform.analyse(second, start, count)
        power_a, power_b = power(a), power(b)
        mask = ideal_mask(self._mask, power_a, power_b)
        error = transform.invert(moved(mask, a, b), block)
        self._products += measures.products(first[slice(*block)], second[slice(*block)], error)
        # The grains that begin before the block were counted with the one before.
        new = np.s_[:, 0 if is_first else -((start - block.start) // transform.hop) :]
        if isinstance(transform, Stft):
            # All bins but the outer two stand for a mirror image as well.
            power_a[..., :: a.shape[2] - 1] /= 2
            power_b[..., :: a.shape[2] - 1] /= 2
        self._disjointness.add(mask[new], power_a[new], power_b[new])
        # Sorting is slow, and grains that overlap are about as sparse as each other.
        apart = np.s_[:, :: 2 * a.shape[2] // transform.hop]
        indices = measures.gini(np.abs(a[new][apart] + b[new][apart]))
        self._gini_sum += float(indices.sum())
        self._grains += len(indices)


def compare(
    first: Audio,
    second: Audio,
    rate: int,
    *,
    mask: MaskName = "binary",
    transforms: Sequence[TransformName] = TRANSFORMS,
    windows: Sequence[int] = WINDOWS,
    work: Work = QUIET,
) -> Comparison:
    """Parts the tracks' sum with an ideal mask in each transform and window, and measures the outcome.

    After Mimilakis and Schuller, and Simpson. `windows` are frames at 44.1 kHz.
    """
    spans, level = _excerpts(first, second, rate, work.part(0, 0.05))
    tried = [(name, window) for name in transforms for window in windows]
    banks = [make_transform(name, size_at_rate(window, rate)) for name, window in tried]
    trials = [Trial(bank, mask) for bank in banks]
    margin = max(bank.length for bank in banks)
    pieces = [(span, channel) for span in spans for channel in range(first.shape[1])]
    for index, (span, channel) in enumerate(pieces):
        a, b = (
            excerpt(track[:, channel : channel + 1], span.start - margin, span.end + margin) / level
            for track in (first, second)
        )
        step = work.part(0.05, 1).nth(index, len(pieces))
        step.run(partial(Trial.add, first=a, second=b, span=Span(margin, margin + span.length)), trials)
    scores = (Score(*each, trial.tracks(), trial.gini()) for each, trial in zip(tried, trials, strict=True))
    return Comparison(tuple(scores), tuple(spans))


def check_pair(first: Audio, second: Audio) -> None:
    if first.shape != second.shape:
        raise InputError("The two tracks must have the same length and the same channels.")


def _excerpts(first: Audio, second: Audio, rate: int, work: Work) -> tuple[list[Span], float]:
    """What to measure, and a level to divide by so that powers stay within the range of float32."""
    check_pair(first, second)
    excerpts = blocks(0, len(first), EXCERPT_SECONDS * rate)

    def energies(span: Span) -> list[float]:
        return [energy_of(track[slice(*span)]) for track in (first, second)]

    energy = np.array(list(work.each(energies, excerpts))).reshape(-1, 2)
    for which, total in zip(("first", "second"), energy.sum(axis=0), strict=True):
        if total == 0:
            raise InputError(f"The {which} track is silent, so there is nothing to part.")
    level = float(np.sqrt(energy.max() / excerpts[0].length))
    if first.size <= MOST_SAMPLES:
        return [Span(0, len(first))], level
    together = np.flatnonzero((energy > RESTING_SHARE * energy.max(axis=0)).all(axis=1))
    usable = together if len(together) else np.unique(energy.argmax(axis=0))
    count = min(len(usable), max(FEWEST_EXCERPTS, MOST_SAMPLES // (excerpts[0].length * first.shape[1])))
    return [excerpts[usable[int((index + 0.5) * len(usable) / count)]] for index in range(count)], level


def ideal_mask(name: MaskName, first: Floats, second: Floats) -> Floats:
    """The first sound's share of each coefficient. Binary gives all to the louder, and soft goes by power."""
    if name == "binary":
        return (first >= second).astype(np.float32)
    total = first + second
    total += np.float32(1e-30)
    shares: Floats = np.divide(first, total, out=total)
    return shares


def moved(mask: Floats, first: Coefficients, second: Coefficients) -> Coefficients:
    """What the first sound gains, and the second loses, when `mask` parts their sum.

    Inverting only this keeps the PQMF's own small error away from everything that stays where it was.
    """
    change: Coefficients = first + second
    change *= mask
    change -= first
    return change
