"""Putting what a job found into the project, which the user may have edited in the meantime."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dsp.values import Grid
from editor.operations.definition import Result
from editor.operations.importing import Imported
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
        if song.bpm and not (project.grid and project.grid.trusted):
            project = replace(project, grid=Grid(song.bpm))
        height: dict[str, Any] = {} if project.tracks else {"height": SONG_HEIGHT}
        project = tracks.add_track(project, song.name, song.source, **height)
    return project


def land_suggestions(project: Project, track_id: str, result: Result, ids: Sequence[str]) -> Project:
    """They replace the track's earlier ones. `ids` are theirs, so that every step of undo agrees on them."""
    if project.track(track_id) is None:
        return project
    project = _with_grid(project, result.grid)
    project = loops.delete_loops(
        project, [n.id for n in project.loops if n.suggested and n.track_id == track_id]
    )
    for loop, loop_id in zip(result.loops, ids, strict=True):
        if not any(n.track_id == track_id and n.loop.span == loop.span for n in project.loops):
            project = loops.add_loop(project, track_id, loop, suggested=True, loop_id=loop_id)
    return project


def land(project: Project, recipe: Recipe, outcome: Outcome) -> Project:
    """Tracks that carry the recipe's id are an earlier run of it, and are replaced in place."""
    result = outcome.result
    if recipe.operation == "loops":
        return land_suggestions(project, recipe.inputs[0], result, [new_id() for _ in result.loops])
    project = _with_grid(project, result.grid)
    if result.sections:
        project = replace(sections.set_sections(project, result.sections), curves=result.curves)
    for loop_id, loop in zip(outcome.located, result.loops, strict=False):
        project = loops.set_loop(project, loop_id, loop)
    return _land_tracks(project, recipe, outcome.stored) if outcome.stored else project


def made_by(project: Project, recipe: Recipe) -> list[str]:
    return [track.id for track in project.tracks if track.recipe and track.recipe.id == recipe.id]


def _with_grid(project: Project, grid: Grid | None) -> Project:
    return replace(project, grid=grid) if grid and not (project.grid and project.grid.trusted) else project


def _land_tracks(project: Project, recipe: Recipe, outputs: Sequence[Stored]) -> Project:
    earlier = made_by(project, recipe)
    heirs = _heirs(project, earlier, outputs)
    inputs = [track for track in project.tracks if track.id in recipe.inputs]
    sources = filter(None, map(project.track, recipe.inputs))
    refined = [track.name for track in sources] if recipe.operation == "refine" else []
    above = inputs[-1].id if inputs else None
    for output, heir in zip(outputs, heirs, strict=True):
        fields: dict[str, Any] = {
            "recipe": recipe,
            "plays": output.plays,
            "notes": output.notes,
            "cycle": output.cycle,
        }
        if heir:
            clip = Clip(output.source, 0, 0, output.source.frames)
            project = tracks.change_track(project, heir, clips=(clip,), **fields)
            above = heir
        else:
            # The outputs add up to the inputs, so with those muted the song sounds as it did.
            fields |= {"id": new_id(), "solo": any(track.solo for track in inputs)}
            fields |= {"height": LOW_HEIGHT} if len(outputs) >= MANY_OUTPUTS else {}
            name = f"{refined.pop(0)} refined" if refined else output.name
            project = tracks.add_track(
                project, name, output.source, colour=output.colour, after=above, **fields
            )
            above = fields["id"]
    for track in inputs if not earlier else ():
        project = tracks.change_track(project, track.id, mute=True, solo=False)
    return tracks.delete_tracks(project, set(earlier) - set(heirs))


def _heirs(project: Project, earlier: list[str], outputs: Sequence[Stored]) -> list[str | None]:
    """The earlier track that each output takes over, keeping its name, mix and the loops marked in it."""
    names = {track.name: track.id for track in project.tracks if track.id in earlier}
    heirs = [names.get(output.name) for output in outputs]
    spare = [track_id for track_id in earlier if track_id not in heirs]
    if len(spare) != heirs.count(None) or any(output.colour for output in outputs):
        return heirs  # other stems than before: an old name would mislead
    return [heir or spare.pop(0) for heir in heirs]
