"""Putting what a job found into the project, which the user may have edited in the meantime."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dsp.values import Grid
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Result
from editor.operations.importing import Imported
from editor.operations.lineage import descendants, made_by
from editor.operations.task import Outcome, Stored
from editor.project.edits import loops, sections, tracks
from editor.project.model import Clip, Project, Recipe, new_id

# The song is where loops are marked, so it gets more room than the tracks that come from it.
SONG_HEIGHT = 150
# Many stems get lower tracks, so that more of them are seen at once.
MANY_OUTPUTS, LOW_HEIGHT = 4, 74


def land_imports(project: Project, songs: Sequence[Imported]) -> Project:
    for song in songs:
        if not project.tracks:
            project = replace(project, rate=song.rate, channels=song.source.channels)
        project = replace(project, channels=max(project.channels, song.source.channels))
        if song.file and song.file not in project.song_files:
            project = replace(project, song_files=(*project.song_files, song.file))
        project = _with_grid(project, Grid(song.bpm) if song.bpm else None)
        height: dict[str, Any] = {} if project.tracks else {"height": SONG_HEIGHT}
        project = tracks.add_track(project, song.name, song.source, **height)
    return project


def land_suggestions(project: Project, track_id: str, result: Result, ids: Sequence[str]) -> Project:
    """They replace the track's earlier ones. `ids` are theirs, so that every step of undo agrees on them."""
    track = project.track(track_id)
    if track is None:
        return project
    project = _with_grid(project, result.grid)
    # What was suggested in the track that a residual came from is out of date too.
    outdated = (track_id, *(track.recipe.inputs if track.recipe else ()))
    project = loops.delete_loops(
        project, [n.id for n in project.loops if n.suggested and n.track_id in outdated]
    )
    for rank, (loop, loop_id) in enumerate(zip(result.loops, ids, strict=True), 1):
        if not any(n.track_id == track_id and n.loop.span == loop.span for n in project.loops):
            name = f"{loops.SUGGESTION} {rank}"
            project = loops.add_loop(project, track_id, loop, name=name, suggested=True, loop_id=loop_id)
    return project


def land(project: Project, recipe: Recipe, outcome: Outcome) -> Project:
    """Tracks that carry the recipe's id are an earlier run of it, and are replaced in place."""
    result = outcome.result
    if OPERATIONS[recipe.operation].suggests_loops:
        return land_suggestions(project, recipe.inputs[0], result, [new_id() for _ in result.loops])
    project = _with_grid(project, result.grid)
    if result.sections:
        project = replace(sections.set_sections(project, result.sections), curves=result.curves)
    for loop_id, loop in zip(outcome.located, result.loops, strict=False):
        project = loops.set_loop(project, loop_id, loop)
    return _land_tracks(project, recipe, outcome.stored) if outcome.stored else project


def _with_grid(project: Project, grid: Grid | None) -> Project:
    return replace(project, grid=grid) if grid and not (project.grid and project.grid.trusted) else project


def _land_tracks(project: Project, recipe: Recipe, outputs: Sequence[Stored]) -> Project:
    """A re-run's output takes over its earlier track, which keeps its name, mix and marked loops."""
    earlier = {track.output: track.id for track in made_by(project, recipe)}
    inputs = [track for track in map(project.track, recipe.inputs) if track]
    if not earlier:
        project = _silence_what_is_replaced(project, recipe)
    above = next((track.id for track in reversed(project.tracks) if track.id in recipe.inputs), None)
    for index, output in enumerate(outputs):
        fields: dict[str, Any] = {key: getattr(output, key) for key in ("plays", "notes", "cycle")}
        fields |= {"recipe": recipe, "output": output.name}
        if output.name in earlier:
            above = earlier.pop(output.name)
            clip = Clip(output.source, 0, 0, output.source.frames)
            project = tracks.change_track(project, above, clips=(clip,), **fields)
            continue
        name, paired = output.name, len(inputs) == len(outputs) > 1
        if inputs:
            parent = inputs[index if paired else 0]
            name = f"{parent.name} refined" if paired else name
            fields |= {"solo": parent.solo, "gain_db": parent.gain_db, "pan": parent.pan}
        fields |= {"height": LOW_HEIGHT} if len(outputs) >= MANY_OUTPUTS else {}
        after, above = above, new_id()
        project = tracks.add_track(
            project, name, output.source, colour=output.colour, after=after, id=above, **fields
        )
    return tracks.delete_tracks(project, set(earlier.values()))


def _silence_what_is_replaced(project: Project, recipe: Recipe) -> Project:
    """The outputs add up to the inputs, so with those and their other results muted, nothing is doubled."""
    others = (track.id for track in descendants(project, recipe.inputs))
    for track_id in (*recipe.inputs, *others, *filter(None, [recipe.reference])):
        project = tracks.change_track(project, track_id, mute=True, solo=False)
    return project
