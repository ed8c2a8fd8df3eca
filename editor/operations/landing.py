"""Putting what a job found into the project, which the user may have edited in the meantime."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dsp.errors import InputError
from dsp.values import KINDS, Grid, Kind
from editor.audio.channels import with_layout
from editor.keys import tagged_key
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Result
from editor.operations.importing import Imported
from editor.operations.naming import AMONG_SISTERS, titles
from editor.operations.task import Outcome, Stored
from editor.project.edits import loops, results, sections, tracks, tree
from editor.project.edits.clips import carried
from editor.project.edits.mends import has_mends
from editor.project.edits.names import part_name, unique_name
from editor.project.edits.notes import is_corrected
from editor.project.following import Change
from editor.project.limits import clamp
from editor.project.model import Clip, Part, Project, Recipe, Split, Track, new_id
from editor.project.placements import RUN_INPUT, placements_of, shifted
from editor.project.tree import descendants, find_split, parts_of, root, splits_by

# The song is where loops are marked, so it gets more room than the tracks that come from it.
SONG_HEIGHT = 150
# Room for a piano roll of two octaves, which only one of two parts can have.
NOTES_HEIGHT = 220
# A run's tracks share this room, so that eight stems, their groups and a notice fit at 1280 x 720.
PARTS_HEIGHT = 320
LOW_HEIGHT = 40
# The reds, greens and yellows, since no loop has those.
RESIDUAL_COLOURS = tuple(tracks.PALETTE[index] for index in (1, 2, 4, 6, 8, 11))


def land_imports(project: Project, songs: Sequence[Imported]) -> Project:
    for song in songs:
        if not project.tracks:
            project = replace(
                project, rate=song.rate, channels=song.source.channels, layouts=(), song_tags=()
            )
            project = replace(project, key=tagged_key(song.tags.key))
        project = replace(project, channels=max(project.channels, song.source.channels))
        if song.file and song.file not in project.song_files:
            project = replace(project, song_files=(*project.song_files, song.file))
        project = _with_grid(project, Grid(song.bpm) if song.bpm else None)
        height: dict[str, Any] = {} if project.tracks else {"height": SONG_HEIGHT}
        track_id = new_id()
        project = replace(
            tracks.add_track(project, song.name, song.source, id=track_id, **height),
            layouts=with_layout(project.layouts, song.layout),
            song_tags=(*project.song_tags, (track_id, song.tags)),
        )
    return project


def land_suggestions(project: Project, track_id: str, outcome: Outcome, ids: Sequence[str]) -> Project:
    """They replace the track's earlier ones. `ids` are theirs, so that every step of undo agrees on them."""
    track = project.track(track_id)
    if track is None:
        return project
    result = _caught_up(outcome, track)
    project = _with_grid(project, result.grid, of_a_part=bool(track.parent))
    if project.key is None and track.parent is None:  # a part alone tells less of the key than its song
        project = replace(project, key=result.key)
    # Only the latest of a song's are kept, or those of every branch would pile up.
    song = root(project, track)
    family = {song.id, *(each.id for each in descendants(project, [song.id]))}
    project = loops.delete_loops(
        project, [n.id for n in project.loops if n.suggested and n.track_id in family]
    )
    for loop, holds, loop_id in zip(result.loops, result.loop_names, ids, strict=True):
        if not any(n.track_id == track_id and n.loop.span == loop.span for n in project.loops):
            name = unique_name(holds, (each.name for each in project.loops))
            project = loops.add_loop(project, track_id, loop, name=name, suggested=True, loop_id=loop_id)
    return project


def land(project: Project, recipe: Recipe, outcome: Outcome) -> Project:
    """A split that carries the recipe's id is an earlier run of it, and is replaced. Raises InputError."""
    inputs = [track for track in map(project.track, recipe.inputs) if track]
    if len(inputs) < len(recipe.inputs):
        raise InputError("The track was deleted while it was being worked on, so the result has no place.")
    if OPERATIONS[recipe.operation].suggests_loops:
        return land_suggestions(project, inputs[0].id, outcome, [new_id() for _ in outcome.result.loops])
    result = _caught_up(outcome, inputs[0])
    project = _with_grid(project, result.grid, of_a_part=bool(inputs[0].parent))
    if result.sections:
        project = replace(sections.set_sections(project, result.sections), curves=result.curves)
    for loop_id, loop in zip(outcome.located, result.loops, strict=False):
        project = loops.set_loop(project, loop_id, loop)
    return _land_tracks(project, recipe, outcome) if outcome.stored else project


def lost_work(before: Project, landed: Project) -> list[str]:
    """What the user made, and a re-run has no place for."""
    gone = [track for track in before.tracks if not landed.track(track.id)]
    made = [track.name for track in gone if track.parent in [each.id for each in gone]]
    edited = [track.name for track in gone if track.name not in made and _is_edited(before, track)]
    mended = [
        t.name for t in before.tracks if has_mends(t) and (now := landed.track(t.id)) and not has_mends(now)
    ]
    corrected = [t.name for t in before.tracks if is_corrected(before, t) and not is_corrected(landed, t)]
    losses = (
        ("the edits to", edited),
        ("the tracks", made),
        ("the mends in", mended),
        ("the corrected notes in", corrected),
    )
    return [f"{what} {', '.join(names)}" for what, names in losses if names]


def _is_edited(project: Project, track: Track) -> bool:
    def shapes(clips: Sequence[Clip]) -> set[object]:
        return {replace(clip, id="", source=RUN_INPUT) for clip in clips}

    split = find_split(project, track.split)
    return split is None or shapes(track.clips) != shapes(
        [p for p in split.placements if p.source == RUN_INPUT]
    )


def _caught_up(outcome: Outcome, track: Track) -> Result:
    """The result, moved as far as the track's clips were while the job ran."""
    read, result = outcome.read[0], outcome.result
    change = Change(placements_of(read, read), placements_of(track.clips, read))
    if not any(move.shift for moves in change.moves for move in moves):
        return result
    by = change.shift_at(outcome.start, max(clip.end for clip in read))
    moved = ((each, change.shift_at(each.start, each.end)) for each in result.sections)
    return replace(
        result,
        grid=result.grid and replace(result.grid, downbeat=result.grid.downbeat + by),
        loops=tuple(carried(loop, change.shift_at) for loop in result.loops),
        sections=tuple(replace(s, start=max(s.start + shift, 0), end=s.end + shift) for s, shift in moved),
        curves=tuple(replace(curve, start=curve.start + by) for curve in result.curves),
    )


def _with_grid(project: Project, grid: Grid | None, *, of_a_part: bool = False) -> Project:
    """A guess from a part is no better than the song's, and would move the bar lines along a chain."""
    if of_a_part and project.grid and not (grid and grid.trusted):
        return project
    return replace(project, grid=grid) if grid and not (project.grid and project.grid.trusted) else project


def _land_tracks(project: Project, recipe: Recipe, outcome: Outcome) -> Project:
    """With two inputs, each gets one output. The result is heard, unless it only catches up with a re-run."""
    stored = outcome.stored
    named = list(zip(titles(project, recipe, [each.name for each in stored]), stored, strict=True))
    earlier = splits_by(project, recipe.id)
    read = [clip for clips in outcome.read for clip in clips]
    for index, parent_id in enumerate(recipe.inputs):
        outputs = named if len(recipe.inputs) == 1 else named[index : index + 1]
        project = _land_split(project, parent_id, recipe, outputs, read, outcome.start)
    project = tree.settled(project)
    made = splits_by(project, recipe.id)
    if made and not any(split.stale and track.chosen == split.id for track, split in earlier):
        project = tree.hear_split(project, made[0][1].id)
    if earlier:
        return project
    for parent, _ in made:
        height = min(parent.height, LOW_HEIGHT) if len(parent.splits) == 1 else parent.height
        project = tracks.change_track(project, parent.id, height=height, folded=False)
    reference = project.track(recipe.reference)
    if reference and reference.parent is None:
        project = tracks.change_track(project, reference.id, mute=True, solo=False)
    return project


def _land_split(
    project: Project,
    parent_id: str,
    recipe: Recipe,
    outputs: Sequence[tuple[str, Stored]],
    read: Sequence[Clip],
    start: int,
) -> Project:
    """A re-run's output takes over its earlier track, which keeps its name, mix, edits and marked loops."""
    parent = project.track(parent_id)
    assert parent
    earlier = next((split for split in parent.splits if split.recipe.id == recipe.id), None)
    owners = {part.name: part.track_id for part in earlier.parts} if earlier else {}
    height = clamp(PARTS_HEIGHT // len(outputs), (LOW_HEIGHT, Track.height))
    # A loop's track has the colour of its mark.
    marks = {n.name: loops.loop_colour(project, n) for n in project.loops if n.id in recipe.loop_ids}
    palette = RESIDUAL_COLOURS if marks else tracks.PALETTE
    new: list[Track] = []
    second = OPERATIONS[recipe.operation].second_name
    kinds = Counter(output.kind for _, output in outputs)
    for title, output in sorted(outputs, key=lambda pair: _rank(pair[1].kind)):
        if output.name not in owners:
            title = AMONG_SISTERS.get(title, title) if output.kind and kinds[output.kind] > 1 else title
            named = replace(project, tracks=(*project.tracks, *new))
            colour = marks.get(title) or output.colour or tracks.next_colour(named, palette)
            room = NOTES_HEIGHT if output.notes and len(outputs) == 2 else height
            new.append(Track(part_name(named, title, parent, second), colour, height=room))
            owners[output.name] = new[-1].id
    split = Split(
        recipe,
        tuple(_part(output, owners[output.name], start) for _, output in outputs),
        tuple(replace(clip, position=clip.position - start, mends=()) for clip in read),
        stale=_audio_changed(read, parent.clips),
        id=earlier.id if earlier else new_id(),
    )
    alone = Counter(part.track_id for part in split.parts)
    facts = {owners[each.name]: each for _, each in outputs if alone[owners[each.name]] == 1}

    def described(track: Track) -> Track:
        output = facts.get(track.id)
        return replace(track, kind=output.kind, cycle=output.cycle) if output else track

    project, new = tree.each_track(project, described), list(map(described, new))
    if earlier:
        order = _order(parts_of(project, earlier), new)
        return _arranged(results.redo_split(project, parent, split, new), split, order)
    return results.add_split(project, parent_id, split, new)


def _rank(kind: Kind | None) -> int:
    return KINDS.index(kind) if kind else len(KINDS)


def _order(earlier: Sequence[Track], new: Sequence[Track]) -> list[str]:
    """Of the kinds, and the ids of parts that have none. It stays as it was, and a new kind joins by rank."""
    places = list({track.kind or track.id: _rank(track.kind) for track in earlier}.items())
    for track in new:
        place, rank = track.kind or track.id, _rank(track.kind)
        if (place, rank) not in places:
            after = next((k for k, (_, other) in enumerate(places) if other > rank), len(places))
            places.insert(after, (place, rank))
    return [place for place, _ in places]


def _arranged(project: Project, split: Split, order: list[str]) -> Project:
    parts = iter(sorted(parts_of(project, split), key=lambda track: order.index(track.kind or track.id)))
    return tree.each_track(project, lambda track: next(parts) if track.split == split.id else track)


def _part(output: Stored, track_id: str | None, start: int) -> Part:
    notes = tuple(replace(note, start=note.start - start, end=note.end - start) for note in output.notes)
    return Part(output.name, output.source, track_id, tuple(shifted(s, -start) for s in output.plays), notes)


def _audio_changed(read: Sequence[Clip], now: Sequence[Clip]) -> bool:
    """Whether the track was mended while the job ran, or a mend in it was undone."""
    sources = {clip.source for clip in read} & {clip.source for clip in now}
    before, after = (
        {m for clip in clips if clip.source in sources for m in clip.mends} for clips in (read, now)
    )
    return before != after
