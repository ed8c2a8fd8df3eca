"""Which tracks were made from which."""

from collections.abc import Collection

from editor.project.model import Project, Recipe, Track


def made_by(project: Project, recipe: Recipe) -> list[Track]:
    return [track for track in project.tracks if track.recipe and track.recipe.id == recipe.id]


def descendants(project: Project, track_ids: Collection[str]) -> list[Track]:
    """All that was made from these tracks, directly or not."""
    family = set(track_ids)
    while children := {
        track.id
        for track in project.tracks
        if track.id not in family and track.recipe and family.intersection(track.recipe.inputs)
    }:
        family |= children
    return [track for track in project.tracks if track.id in family and track.id not in track_ids]


def root(project: Project, track: Track) -> Track:
    """The song that a result goes back to, or the track itself if that is gone."""
    songs = (each for each in project.tracks if not each.recipe)
    return next((song for song in songs if track in descendants(project, [song.id])), track)
