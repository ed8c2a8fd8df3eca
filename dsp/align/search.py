"""From candidates to occurrences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.align.candidates import LONGEST_PROBE_HOPS, Candidate, likeness
from dsp.align.edges import edge
from dsp.align.evidence import Solo, evidence
from dsp.align.fitting import SOLO, Fit, fit
from dsp.align.path import Claim, Stretch, best_path
from dsp.align.period import Doubles, Period, exact_period, straightened, with_neighbours
from dsp.align.survey import Lens, Survey, survey
from dsp.values import Loop, Occurrence, Span
from dsp.work import QUIET, Audio, Work, blocks

CERTAIN = 1e3  # Evidence for the solo itself.
# For each step: among equals, the candidate a whole number of cycles away wins. Without a steady period the
# waveform cannot tell which is right, so the grid counts for more.
OFF_GRID_COST, UNSTEADY_OFF_GRID_COST = 0.05, 0.15
STEPS_PER_TASK = 512
SLIVER_STEPS, SLIVER_MATCH = 6, 0.55  # A part this short must match better than this.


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
        alone = self.source[slice(*solo)][: LONGEST_PROBE_HOPS * self.lens.hop]
        probe = survey(alone, Span(0, len(alone)), self.lens, QUIET)
        found = likeness(self.heard, probe, self.lens, work).peaks(len(alone))
        return [each._replace(lag=each.lag - solo.start) for each in found]

    def follow(
        self, candidates: Sequence[Candidate], start: int, period: Period, work: Work, *, looping: bool = True
    ) -> Loop:
        """Every occurrence of the cycle that begins at `start` in the source."""
        cycle = Span(start, start + round(period.frames))
        possible = range(-cycle.end, len(self.song) - start)
        lags = with_neighbours(sorted(candidates), period.frames, self.lens.hop, possible)
        claims = self._claims(lags, start, period, work.part(0, 0.6))
        path = best_path(claims, looping=looping)
        fits = list(work.part(0.6, 1).in_turn(lambda each: self._fit(each, lags[each.claim], cycle), path))
        sharp = {each.lag for each in candidates if each.sharp}
        trusted = [each.lag for each in fits if each.firm or each.lag in sharp or not period.steady]
        length = exact_period(trusted, period, self.lens.rate)
        if period.steady:
            fits = straightened(fits, length, self.lens.rate)
        occurrences = self._occurrences(path, claims, fits, start, length)
        return Loop(float(start), length, _abutting(occurrences, 2 * self.lens.hop))

    def _occurrences(
        self, path: Sequence[Stretch], claims: Sequence[Claim], fits: Sequence[Fit], start: int, length: float
    ) -> list[Occurrence]:
        occurrences = []
        for index, (stretch, fitted) in enumerate(zip(path, fits, strict=True)):
            cut = (start + fitted.lag, length)
            first, last = max(0, round(cut[0])), min(len(self.song), round(sum(cut)))
            entry, end = (step * self.lens.step for step in stretch.steps)
            if stretch.steps.start > claims[stretch.claim].steps.start:
                before = (
                    fits[index - 1] if index and path[index - 1].steps.end == stretch.steps.start else None
                )
                first = max(first, edge(self.song, self.source, (before, fitted), entry, cut, self.lens))
            if stretch.steps.end < claims[stretch.claim].steps.end:
                touches = index + 1 < len(path) and path[index + 1].steps.start == stretch.steps.end
                sides = (fitted, fits[index + 1] if touches else None)
                last = min(last, edge(self.song, self.source, sides, end, cut, self.lens))
            if last - first > min(length / 2, SLIVER_STEPS * self.lens.step) or fitted.match > SLIVER_MATCH:
                occurrences.append(Occurrence(cut[0], first, last, fitted.match))
        return occurrences

    def _claims(self, lags: Sequence[float], start: int, period: Period, work: Work) -> list[Claim]:
        frames, lens = period.frames, self.lens
        solo = Solo.of(self.source, Span(start, start + round(frames)), lens, work.part(0, 0.1))
        layout = _layout(np.array(lags) + start, frames, lens, len(self.heard.white))
        off_grid = OFF_GRID_COST if period.steady else UNSTEADY_OFF_GRID_COST

        def claim(index: int) -> Claim:
            lag, (steps, follows) = lags[index], layout[index]
            if self._is_solo(lag):
                return Claim(steps, [CERTAIN] * steps.length, follows)
            on_grid = abs(lag - round(lag / frames) * frames) < 2 * lens.hop or self.source is not self.song
            values: list[float] = []
            for piece in blocks(*steps, STEPS_PER_TASK):
                found = evidence(self.heard, solo, lag, piece, lens, steady=period.steady)
                values += (found - (0 if on_grid else off_grid)).tolist()
            return Claim(steps, values, follows)

        tasks = blocks(0, len(lags), 1 + int(STEPS_PER_TASK * lens.step / frames))
        done = work.part(0.1, 1).in_turn(lambda task: [claim(index) for index in range(*task)], tasks)
        return [each for some in done for each in some]

    def _is_solo(self, lag: float) -> bool:
        return lag == 0 and self.source is self.song

    def _fit(self, stretch: Stretch, lag: float, cycle: Span) -> Fit:
        if self._is_solo(lag):
            return SOLO
        first, last = (step * self.lens.step for step in stretch.steps)
        heard = Span(max(first, round(cycle.start + lag)), min(last, round(cycle.end + lag), len(self.song)))
        return fit(self.song, self.source, lag, heard, self.lens)


def _layout(positions: Doubles, period: float, lens: Lens, frames: int) -> list[tuple[Span, int | None]]:
    """Each candidate's steps, and the candidate one period before it, whose steps end where its own begin."""
    firsts = np.round(positions / lens.step).astype(int)
    ends = np.round((positions + period) / lens.step).astype(int)
    follows: list[int | None] = [None] * len(positions)
    for index, nearest in enumerate(np.searchsorted(positions, positions - period - 2 * lens.hop).tolist()):
        if abs(positions[index] - positions[nearest] - period) <= 2 * lens.hop:
            follows[index], ends[nearest] = nearest, firsts[index]
    bounds = np.clip([firsts, ends], 0, frames // lens.step).T.tolist()
    return [(Span(*steps), before) for steps, before in zip(bounds, follows, strict=True)]


def _abutting(occurrences: Sequence[Occurrence], reach: int) -> tuple[Occurrence, ...]:
    """Without overlaps, and without the slivers that rounding and drift leave between neighbours."""
    joined: list[Occurrence] = []
    for each in occurrences:
        if joined and each.start - joined[-1].end <= reach:
            last = joined.pop()
            # A whole occurrence keeps its own ends.
            seam = last.end if each.start > each.position + 1 and last.match >= each.match else each.start
            joined += [replace(last, end=seam)] if seam > last.start else []
            each = replace(each, start=max(seam, last.start))
        if each.end > each.start:
            joined.append(each)
    return tuple(joined)
