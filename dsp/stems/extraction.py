"""From a song to its stems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dsp.core.power import energy_of
from dsp.errors import InputError
from dsp.rhythm.finding import find_grid
from dsp.stems.limits import FEWEST_STEMS, MOST_STEMS, USUAL_STEMS
from dsp.stems.marked import take_out_marked
from dsp.stems.merging import Draft, Stitcher, fewer_tracks, without_fragments
from dsp.stems.passage import LEAST_SHARE, Passage
from dsp.stems.roles import ROLES, Role
from dsp.values import Grid, Loop, Span, joined
from dsp.work import QUIET, Audio, Work, peak_of

SHORTEST_SECONDS = 0.5
# A longer song is taken apart in passages, which keeps time and memory in step with its length.
LONGEST_PASSAGE_SECONDS, OVERLAP_SECONDS = 330, 0.25
# A song is loop-based if stems that repeat hold this share of it.
LEAST_REPEATING = 0.25
# Passages whose tempos differ by less than this share have one tempo.
SAME_TEMPO = 5e-4

SILENT = "The song is silent, so there is nothing to take apart."
TOO_SHORT = "The song is too short to take apart."
NOT_LOOPS = (
    "This song does not seem to be made of loops, so it was parted by its sound alone. Expect rougher stems."
)


@dataclass(frozen=True, eq=False)
class Stem:
    """`audio` has the song's shape, and holds `share` of the stems' energy.

    A layer that repeats has a `cycle` that loops without a click and lasts `beats`.
    """

    role: Role
    audio: Audio
    share: float
    plays: tuple[Span, ...]
    cycle: Audio | None = None
    beats: float | None = None


@dataclass(frozen=True, eq=False)
class Stems:
    """The `stems` add up to the song, and are in order of role. `loops` are the known loops, located."""

    stems: tuple[Stem, ...]
    grid: Grid | None
    loop_based: bool
    loops: tuple[Loop, ...] = ()
    remarks: tuple[str, ...] = ()


def extract_stems(
    song: Audio,
    rate: int,
    *,
    grid: Grid | None = None,
    known_loops: Sequence[Loop] = (),
    most_stems: int = USUAL_STEMS,
    work: Work = QUIET,
) -> Stems:
    """The layers of `song`, which is float32 of shape (frames, channels).

    A `grid` is used in place of the one that would be found. Each of the `known_loops`, which may be rough
    marks, becomes a stem of its own. With `most_stems` over 8, instruments that play together are parted too.
    """
    if not FEWEST_STEMS <= most_stems <= MOST_STEMS:
        raise InputError(f"The most stems must be from {FEWEST_STEMS} to {MOST_STEMS}, not {most_stems}.")
    peak = peak_of(song)
    if peak < 1e-20 or len(song) < SHORTEST_SECONDS * rate:
        whole = _scaled(song, 1.0, work)
        stem = Stem("rest", whole, 1.0, (Span(0, len(song)),) if peak else ())
        return Stems((stem,), grid, False, tuple(known_loops), (TOO_SHORT if peak >= 1e-20 else SILENT,))
    if 0.1 < peak < 4:
        return _extract(song, rate, grid, known_loops, most_stems, work)
    # By a power of two, which loses nothing.
    gain = 2.0 ** -round(np.log2(peak))
    found = _extract(_scaled(song, gain, work), rate, grid, known_loops, most_stems, work)
    for audio in (each for stem in found.stems for each in (stem.audio, stem.cycle) if each is not None):
        audio /= np.float32(gain)
    return found


def _extract(
    song: Audio, rate: int, grid: Grid | None, marks: Sequence[Loop], most: int, work: Work
) -> Stems:
    spans = _passage_spans(len(song), rate)
    finding = work.part(0, 0.05)
    grids = [
        replace(grid, downbeat=grid.downbeat - start)
        if grid
        else find_grid(song[start:end], rate, work=finding.part(start / len(song), end / len(song)))
        for start, end in spans
    ]
    grid = grid or _main_grid(grids, spans)
    marked = take_out_marked(song, rate, marks, grid, work.part(0.05, 0.25))
    most = max(1, most - len(marked.stems))
    stitcher = Stitcher(song.shape, most, round(OVERLAP_SECONDS * rate), work)
    separating = work.part(0.25 if marks else 0.05, 1)
    for index, (span, own_grid) in enumerate(zip(spans, grids, strict=True)):
        step = separating.part(index / len(spans), (index + 1) / len(spans))
        passage = Passage(rate, span.length, own_grid, energy_of(song[span.start : span.end]))
        if passage.energy > 0:
            tracks = passage.separate(marked.rest[span.start : span.end], most, step.part(0, 0.97))
            tracks = fewer_tracks(tracks, passage, most, step.part(0.97, 0.97))
            stitcher.add(tracks, passage, span, _same_tempo(own_grid, grid))
    found = _assembled(marked.stems, stitcher.stems, grid, rate, keep_fragments=most > USUAL_STEMS)
    work.report(1)
    return replace(found, loops=marked.loops, remarks=(*marked.remarks, *found.remarks))


def _assembled(
    marked: list[Draft], found: list[Draft], grid: Grid | None, rate: int, *, keep_fragments: bool
) -> Stems:
    total = sum(stem.energy for stem in (*marked, *found))
    if marked and sum(stem.energy for stem in found) < LEAST_SHARE * total:
        for stem in found:
            marked[0].audio += stem.audio
        found = []
    loop_based = sum(stem.repeating_energy for stem in (*marked, *found)) >= LEAST_REPEATING * total
    found = found if keep_fragments else without_fragments(found, loop_based)
    ordered = sorted((*marked, *found), key=lambda stem: (ROLES.index(stem.role), -stem.energy))
    stems = []
    for stem in ordered:
        cycle = stem.cycle if loop_based or stem in marked else None
        beats = None if cycle is None else _beats(len(cycle), grid, rate)
        stems.append(Stem(stem.role, stem.audio, stem.energy / total, joined(stem.plays), cycle, beats))
    return Stems(tuple(stems), grid, loop_based, remarks=() if loop_based else (NOT_LOOPS,))


def _beats(frames: int, grid: Grid | None, rate: int) -> float:
    """Whole where it is all but whole. A cycle without a grid counts as a bar of four."""
    beats = frames / grid.beat_frames(rate) if grid else 4.0
    return float(round(beats)) if abs(beats - round(beats)) < 0.02 and beats > 0.5 else beats


def _passage_spans(frames: int, rate: int) -> list[Span]:
    count = -(-frames // (LONGEST_PASSAGE_SECONDS * rate))
    starts = [frames * index // count for index in range(count + 1)]
    overlap = round(OVERLAP_SECONDS * rate)
    return [Span(start, min(end + overlap, frames)) for start, end in pairwise(starts)]


def _main_grid(grids: list[Grid | None], spans: list[Span]) -> Grid | None:
    """The first grid of the tempo that the most passages have."""
    placed = [
        replace(grid, downbeat=grid.downbeat + span.start)
        for grid, span in zip(grids, spans, strict=True)
        if grid
    ]
    return max(placed, key=lambda grid: sum(_same_tempo(grid, other) for other in placed), default=None)


def _same_tempo(one: Grid | None, other: Grid | None) -> bool:
    return one is not None and other is not None and abs(one.bpm / other.bpm - 1) < SAME_TEMPO


def _scaled(song: Audio, gain: float, work: Work) -> Audio:
    return np.multiply(song, np.float32(gain), out=work.allocate(song.shape))
