"""From candidates to occurrences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.loops.locating.candidates import Candidate, likeness
from dsp.loops.locating.evidence import Solo, evidence, measures
from dsp.loops.locating.fitting import IN_PHASE, Fit, cut, fit
from dsp.loops.locating.path import Claim, Stretch, best_path
from dsp.loops.locating.period import exact_period, with_neighbours
from dsp.loops.locating.survey import Lens, Survey, survey
from dsp.values import Loop, Occurrence, Span
from dsp.work import QUIET, Audio, Work, blocks

CERTAIN = 1e3  # Evidence for the solo itself.
CLAIMS_PER_TASK = 32


@dataclass(frozen=True)
class Search:
    """A song, surveyed for a loop whose solo lies in `source`, which may be the song itself."""

    song: Audio
    source: Audio
    lens: Lens
    heard: Survey

    @classmethod
    def prepared(cls, song: Audio, source: Audio, solo: Span, rate: int, work: Work) -> Search:
        lens = Lens.fitted(song, source, solo, rate)
        return cls(song, source, lens, survey(song, Span(0, len(song)), lens, work))

    def candidates(self, solo: Span, work: Work) -> list[Candidate]:
        alone = self.source[slice(*solo)]
        probe = survey(alone, Span(0, solo.length), self.lens, QUIET)
        found = likeness(self.heard, probe, self.lens, work).peaks(solo.length)
        return [each._replace(lag=each.lag - solo.start) for each in found]

    def follow(self, candidates: Sequence[Candidate], start: int, period: float, work: Work) -> Loop:
        """Every occurrence of the cycle that begins at `start` in the source."""
        cycle = Span(start, start + round(period))
        lags = with_neighbours(candidates, period, self.lens.hop, range(-cycle.end, len(self.song) - start))
        claims = self._claims(lags, cycle, work.part(0, 0.6))
        path = best_path(claims)

        def fitted(stretch: Stretch) -> Fit:
            lag = lags[stretch.claim]
            if lag == 0 and self.source is self.song:
                return Fit(0.0, 1.0, 1.0)
            first, last = (step * self.lens.step for step in stretch.steps)
            heard = Span(max(first, round(start + lag)), min(last, round(cycle.end + lag), len(self.song)))
            return fit(self.song, self.source, lag, heard, self.lens)

        fits = list(work.part(0.6, 1).each(fitted, path))
        period, fits = _regular(fits, period, self.lens.hop)
        occurrences = [
            self._occurrence(stretch, claims[stretch.claim], each, start, period)
            for stretch, each in zip(path, fits, strict=True)
        ]
        return Loop(float(start), period, _abutting(occurrences, self.lens.hop))

    def _claims(self, lags: Sequence[float], cycle: Span, work: Work) -> list[Claim]:
        solo = Solo.of(self.source, cycle, self.lens)
        layout = _layout(np.array(lags) + cycle.start, cycle.length, self.lens, len(self.heard.white))

        def claim(index: int) -> Claim:
            steps, follows = layout[index]
            if steps.length <= 0 or (lags[index] == 0 and self.source is self.song):
                return Claim(steps, [CERTAIN] * steps.length, follows)
            measured = measures(self.heard, solo, lags[index], steps, self.lens)
            return Claim(steps, evidence(measured).tolist(), follows)

        tasks = blocks(0, len(lags), CLAIMS_PER_TASK)
        return [
            each for some in work.each(lambda task: list(map(claim, range(*task))), tasks) for each in some
        ]

    def _occurrence(
        self, stretch: Stretch, claim: Claim, fitted: Fit, start: int, period: float
    ) -> Occurrence:
        position = start + fitted.lag
        whole = Span(max(0, round(position)), min(len(self.song), round(position + period)))
        first, last = whole
        if stretch.steps.start > claim.steps.start:
            first = self._edge(stretch.steps.start, whole, fitted, entering=True)
        if stretch.steps.end < claim.steps.end:
            last = self._edge(stretch.steps.end, whole, fitted, entering=False)
        return Occurrence(position, first, last, fitted.match)

    def _edge(self, step: int, whole: Span, fitted: Fit, *, entering: bool) -> int:
        """Where a part of the loop begins or ends. In doubt, the part is taken to be longer."""
        frame, reach = step * self.lens.step, 2 * self.lens.step
        zone = Span(max(whole.start, frame - reach), min(whole.end, frame + reach))
        if fitted.coherence > IN_PHASE:
            return cut(self.song, self.source, fitted.lag, zone, self.lens, entering=entering)
        return min(zone.end, max(zone.start, frame + (-1 if entering else 1) * self.lens.step // 2))


def _layout(positions: np.ndarray, length: int, lens: Lens, frames: int) -> list[tuple[Span, int | None]]:
    """Each candidate's steps, and the candidate one period before it, whose steps end where its own begin."""
    firsts = np.round(positions / lens.step).astype(int)
    ends = np.round((positions + length) / lens.step).astype(int)
    follows: list[int | None] = [None] * len(positions)
    for index, nearest in enumerate(np.searchsorted(positions, positions - length - 2 * lens.hop).tolist()):
        if abs(positions[index] - positions[nearest] - length) <= 2 * lens.hop:
            follows[index], ends[nearest] = nearest, firsts[index]
    bounds = np.clip([firsts, ends], 0, frames // lens.step).T.tolist()
    return [(Span(*steps), before) for steps, before in zip(bounds, follows, strict=True)]


def _regular(fits: list[Fit], period: float, reach: int) -> tuple[float, list[Fit]]:
    """The exact period, from the lags that the waveform vouches for if there are enough."""
    firm = [each.lag for each in fits if each.coherence > IN_PHASE]
    lags = firm if len(firm) > max(1, len(fits) // 4) else [each.lag for each in fits]
    return (exact_period(lags, period, reach) if lags else period), fits


def _abutting(occurrences: list[Occurrence], reach: int) -> tuple[Occurrence, ...]:
    """Without overlaps, and without the slivers that rounding and drift leave between neighbours."""
    joined = []
    for each, after in zip(occurrences, [*occurrences[1:], None], strict=False):
        end = after.start if after and after.start - each.end <= 2 * reach else each.end
        if end > each.start:
            joined.append(Occurrence(each.position, each.start, end, each.match))
    return tuple(joined)
