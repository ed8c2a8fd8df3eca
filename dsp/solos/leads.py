"""Whether a voice or an instrument is in front of each solo.

The solo network has a guess for every step, which shows where a singer hands over to a player. The kinds know
voices better, but cost too much for a whole song, so they hear excerpts of each passage.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import ndimage, special

from dsp.core.arrays import TINY, Floats
from dsp.core.channels import downmix
from dsp.core.viterbi import switching, viterbi
from dsp.kinds import bands
from dsp.kinds.bar_locked import bar_locked
from dsp.kinds.guide import guide_of
from dsp.kinds.models import Models
from dsp.solos.analysis import Segment, SoloAnalysis
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.detector import Odds
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt, peak_of

# The solo network has heard only made-up singing, so its guess counts for no more log odds than this.
SUREST_GUESS = 2.0
# A change of lead within a clear solo costs this many seconds of unit log odds.
CHANGE_COST = 5.0
# An excerpt lasts 1.5 s. So many are heard in one go, which with the guide's margins wastes no grain.
EXCERPT_GRAINS, EXCERPTS_AT_ONCE = 64, 4
EXCERPT_SECONDS = EXCERPT_GRAINS * bands.HOP / bands.RATE
# A song gets an excerpt for each so many seconds, or at least the fewest. A passage gets at most the most.
SECONDS_PER_EXCERPT, FEWEST_EXCERPTS, MOST_PER_PASSAGE = 15, 8, 3
# Where the kinds give the voice this share of the power, the odds are even: without and with the vocal model.
EVEN_SHARE = {False: 0.02, True: 0.04}
# The log odds for each factor of e in that share. The kinds often miss a voice, so smaller shares are alike.
ODDS_PER_NEPER, FAINT_SHARE = 1.5, 0.01
# Our timbre network has heard no real singer either, so alone it cannot overturn a sure guess.
SUREST_ALONE = 0.9 * SUREST_GUESS


def with_leads(
    analysis: SoloAnalysis, odds: Odds, song: Audio, rate: int, models: Models, work: Work
) -> SoloAnalysis:
    """Every segment gets a lead, since a higher sensitivity may make it a solo."""
    segments, presence = analysis.segments, special.expit(odds.solo) + 1e-6
    steps = [_steps_of(each.start, each.end, rate) for each in segments]
    clipped = np.clip(odds.voice, -SUREST_GUESS, SUREST_GUESS)
    voice = np.array([np.average(clipped[each], weights=presence[each]) for each in steps], np.float32)
    passages = _passages(analysis, _sung(segments, voice, rate))
    spans = [Span(segments[each.start].start, segments[each.stop - 1].end) for each in passages]
    allowed = max(FEWEST_EXCERPTS, round(len(song) / rate / SECONDS_PER_EXCERPT))
    owners, starts = _excerpts(spans, presence, allowed, rate)
    shares = voice_shares(song, rate, starts, models, work)
    even = EVEN_SHARE[models.vocals is not None]
    for owner in set(owners):
        share = shares[np.equal(owners, owner)].mean()
        verdict = ODDS_PER_NEPER * np.log((share + FAINT_SHARE) / (even + FAINT_SHARE))
        voice[passages[owner]] += verdict if models.vocals else min(verdict, SUREST_ALONE)
    led = (
        each._replace(lead="voice" if sung else "instrument")
        for each, sung in zip(segments, _sung(segments, voice, rate), strict=True)
    )
    work.report(1)
    return replace(analysis, segments=tuple(led))


def voice_shares(song: Audio, rate: int, starts: Sequence[int], models: Models, work: Work) -> Floats:
    """For an excerpt at each of the `starts`, the share of its power that the kinds surely give a voice."""
    frames = round(EXCERPT_SECONDS * rate)

    def levelled(start: int) -> Audio:
        piece = excerpt(song, start, start + frames)
        piece = piece / np.float32(peak_of(piece) or 1)
        piece = piece if piece.shape[1] <= 2 else downmix(piece, QUIET)
        return np.asarray(piece / (np.sqrt(np.square(piece).mean()) + TINY), np.float32)

    def heard(batch: Span) -> Floats:
        # Half a grain short, since one grain too many would cost the guide 64.
        joined = np.concatenate([levelled(start) for start in starts[slice(*batch)]])[: -frames // 128]
        if not joined.any():
            return np.zeros(batch.length, np.float32)
        guide = guide_of(bar_locked(joined, rate, None, QUIET), models.vocals, QUIET)
        firsts = EXCERPT_GRAINS * np.arange(batch.length)
        voice, total = (np.add.reduceat(each, firsts) for each in (guide.sure_voice, guide.power))
        return np.asarray(voice / (total + TINY), np.float32)

    return np.concatenate(
        [np.zeros(0, np.float32), *work.each(heard, blocks(0, len(starts), EXCERPTS_AT_ONCE))]
    )


def _steps_of(start: int, end: int, rate: int) -> slice:
    """At least one."""
    first = int(start / rate / STEP_SECONDS)
    return slice(first, max(first + 1, int(end / rate / STEP_SECONDS)))


def _sung(segments: Sequence[Segment], voice: Floats, rate: int) -> list[bool]:
    """By the Viterbi algorithm. Segments count as far as they are solos, so between two a change is free."""
    solo = np.array([0 if each.evidence is None else special.expit(each.evidence) for each in segments])
    seconds = np.array([(each.end - each.start) / rate for each in segments])
    scores = np.column_stack([np.zeros(len(segments)), voice * solo * seconds])
    costs = CHANGE_COST * np.minimum(solo, np.roll(solo, 1))
    return [bool(state) for state in viterbi(scores, switching(costs))]


def _passages(analysis: SoloAnalysis, sung: Sequence[bool]) -> list[slice]:
    """Runs of segments that are solos at the middle sensitivity, and seem to have one lead."""
    sections = analysis.sections(0.5)
    within = np.searchsorted(
        [each.end for each in sections], [each.start for each in analysis.segments], "right"
    )
    passages = []
    for (section, _), group in groupby(range(len(sung)), lambda index: (within[index], sung[index])):
        indices = list(group)
        if sections[section].kind == "solo":
            passages.append(slice(indices[0], indices[-1] + 1))
    return passages


def _excerpts(
    spans: Sequence[Span], presence: Floats, allowed: int, rate: int
) -> tuple[list[int], list[int]]:
    """Each excerpt's span and first frame, where its soloist is clearest. Spans take turns, longest first."""
    width = round(EXCERPT_SECONDS / STEP_SECONDS)
    clearness = ndimage.uniform_filter1d(presence, width)
    wanted = [int(np.clip(span.length / rate / EXCERPT_SECONDS, 1, MOST_PER_PASSAGE)) for span in spans]
    order = sorted(range(len(spans)), key=lambda index: -spans[index].length)
    owners = [index for turn in range(MOST_PER_PASSAGE) for index in order if turn < wanted[index]]
    owners, starts = sorted(owners[:allowed]), []
    for owner, group in groupby(owners):
        steps = _steps_of(*spans[owner], rate)
        for part in np.array_split(np.arange(steps.start, steps.stop), len(list(group))):
            middle = part[width // 2 : 1 - width // 2] if len(part) >= width else part[len(part) // 2 :][:1]
            starts.append(round((middle[clearness[middle].argmax()] - width / 2) * STEP_SECONDS * rate))
    return owners, starts
