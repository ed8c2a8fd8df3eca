"""From a song to its stems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.core.power import energy_of
from dsp.errors import InputError
from dsp.kinds.models import NO_MODELS, Models
from dsp.rhythm.passages import passages_of
from dsp.stems.by_loops import tracks_of_passage
from dsp.stems.limits import FEWEST_STEMS, MOST_STEMS, USUAL_STEMS
from dsp.stems.marked import take_out_marked
from dsp.stems.merging import Draft, Stitcher, at_most, fewer_tracks, without_fragments
from dsp.stems.passage import LEAST_SHARE, Passage
from dsp.stems.roles import KIND_OF_ROLE, ROLES, Role
from dsp.stems.timbral.spectrogram import bands_at
from dsp.stems.traits import MOST_OF_A_ROLE, Trait, traits_of
from dsp.values import KINDS, Grid, Kind, Loop, Span, joined
from dsp.work import QUIET, Audio, Work, peak_of

SHORTEST_SECONDS = 0.5
# A song is loop-based if stems that repeat hold this share of it.
LEAST_REPEATING = 0.25
# Passages whose tempos differ by less than this share have one tempo.
SAME_TEMPO = 5e-4

SILENT = "The song is silent, so there is nothing to take apart."
TOO_SHORT = "The song is too short to take apart."
NOT_LOOPS = "This song does not seem to be made of loops, so each kind is one stem."


@dataclass(frozen=True, eq=False)
class Stem:
    """`audio` has the song's shape, and holds `share` of the stems' energy.

    A layer that repeats has a `cycle` that loops without a click and lasts `beats`. The `trait` sets it
    apart from other stems of its role, if there are any.
    """

    role: Role
    audio: Audio
    share: float
    plays: tuple[Span, ...]
    cycle: Audio | None = None
    beats: float | None = None
    trait: Trait = ""

    @property
    def kind(self) -> Kind:
        return KIND_OF_ROLE[self.role]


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
    kinds_only: bool = False,
    models: Models = NO_MODELS,
    work: Work = QUIET,
) -> Stems:
    """The layers of `song`, which is float32 of shape (frames, channels).

    A `grid` is used in place of the one that would be found. Each of the `known_loops`, which may be rough
    marks, becomes a stem of its own. With `most_stems` over 8, instruments that play together are parted too.
    With `kinds_only` there is one stem for each kind that the song holds, and marks are not used.
    """
    if not FEWEST_STEMS <= most_stems <= MOST_STEMS:
        raise InputError(f"The most stems must be from {FEWEST_STEMS} to {MOST_STEMS}, not {most_stems}.")
    peak = peak_of(song)
    if peak < 1e-20 or len(song) < SHORTEST_SECONDS * rate:
        whole = _scaled(song, 1.0, work)
        stem = Stem("rest", whole, 1.0, (Span(0, len(song)),) if peak else ())
        return Stems((stem,), grid, False, tuple(known_loops), (TOO_SHORT if peak >= 1e-20 else SILENT,))
    most = USUAL_STEMS if kinds_only else most_stems
    if 0.1 < peak < 4:
        return _extract(song, rate, grid, known_loops, most, kinds_only, models, work)
    # By a power of two, which loses nothing.
    gain = 2.0 ** -round(np.log2(peak))
    found = _extract(_scaled(song, gain, work), rate, grid, known_loops, most, kinds_only, models, work)
    for audio in (each for stem in found.stems for each in (stem.audio, stem.cycle) if each is not None):
        audio /= np.float32(gain)
    return found


def _extract(
    song: Audio,
    rate: int,
    grid: Grid | None,
    marks: Sequence[Loop],
    most: int,
    kinds_only: bool,
    models: Models,
    work: Work,
) -> Stems:
    passages = passages_of(song, rate, grid, work.part(0, 0.03))
    grid = grid or _main_grid(passages)
    marked = take_out_marked(song, rate, () if kinds_only else marks, grid, models, work.part(0.03, 0.2))
    room = max(len(KINDS), most - len(marked.stems))
    stitcher = Stitcher(song.shape, room, work)
    for index, (span, own_grid) in enumerate(passages):
        step = work.part(0.2 if marked.stems else 0.03, 1).nth(index, len(passages))
        passage = Passage(rate, span.length, own_grid, energy_of(song[slice(*span)]), models, kinds_only)
        if passage.energy > 0:
            whole, rest = song[slice(*span)], marked.rest[slice(*span)]
            tracks = tracks_of_passage(passage, whole, rest, room, step.part(0, 0.97))
            tracks = fewer_tracks(tracks, passage, room, step.part(0.97, 0.97))
            stitcher.add(tracks, passage, span, _same_tempo(own_grid, grid))
    found = _assembled(marked.stems, stitcher.stems, grid, rate, most, kinds_only)
    work.report(1)
    return replace(found, loops=marked.loops, remarks=(*marked.remarks, *found.remarks))


def _assembled(
    marked: list[Draft], found: list[Draft], grid: Grid | None, rate: int, most: int, kinds_only: bool
) -> Stems:
    total = sum(stem.energy for stem in (*marked, *found))
    if marked and sum(stem.energy for stem in found) < LEAST_SHARE * total:
        for stem in found:
            marked[0].audio += stem.audio
        found = []
    loop_based = sum(stem.repeating_energy for stem in (*marked, *found)) >= LEAST_REPEATING * total
    layers = most > USUAL_STEMS or (loop_based and not kinds_only)
    found = found if most > USUAL_STEMS else without_fragments(found, layers=layers)
    drafts = at_most([*marked, *at_most(found, max(1, most - len(marked)))], most)
    for stem in drafts:
        alone = sum(other.kind == stem.kind for other in drafts) == 1
        stem.role = stem.kind if alone and (not layers or stem.kind == "drums") else stem.role
    stems = []
    for role in ROLES:
        peers = at_most([stem for stem in drafts if stem.role == role], MOST_OF_A_ROLE)
        for stem, trait in traits_of(peers, bands_at(rate).hertz).items() if peers else ():
            cycle = stem.cycle if loop_based or stem in marked else None
            beats = None if cycle is None else _beats(len(cycle), grid, rate)
            stems.append(Stem(role, stem.audio, stem.energy / total, joined(stem.plays), cycle, beats, trait))
    return Stems(tuple(stems), grid, loop_based, remarks=() if layers or kinds_only else (NOT_LOOPS,))


def _beats(frames: int, grid: Grid | None, rate: int) -> float:
    """Whole where it is all but whole. A cycle without a grid counts as a bar of four."""
    beats = frames / grid.beat_frames(rate) if grid else 4.0
    return float(round(beats)) if abs(beats - round(beats)) < 0.02 and beats > 0.5 else beats


def _main_grid(passages: list[tuple[Span, Grid | None]]) -> Grid | None:
    """The first grid of the tempo that the most passages have."""
    placed = [replace(grid, downbeat=grid.downbeat + span.start) for span, grid in passages if grid]
    return max(placed, key=lambda grid: sum(_same_tempo(grid, other) for other in placed), default=None)


def _same_tempo(one: Grid | None, other: Grid | None) -> bool:
    return one is not None and other is not None and abs(one.bpm / other.bpm - 1) < SAME_TEMPO


def _scaled(song: Audio, gain: float, work: Work) -> Audio:
    return np.multiply(song, np.float32(gain), out=work.allocate(song.shape))
