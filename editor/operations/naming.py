"""What a run's tracks are called in the window, so that a chain of results can be told apart."""

from collections.abc import Sequence

from editor.operations.catalog import OPERATIONS
from editor.project.edits.names import unique_name
from editor.project.model import Project, Recipe, Track
from editor.project.tree import ancestors, find_split, parts_of

# A stem that would have the name of the group that it is in.
AMONG_SISTERS = {"Drums": "Mixed drums", "Other": "Mixed instruments"}


def titles(project: Project, recipe: Recipe, outputs: Sequence[str]) -> list[str]:
    """A removal gives Loop A and Without A, and the next one Loop B and Without A, B."""
    inputs = [track for track in map(project.track, recipe.inputs) if track]
    if len(inputs) == len(outputs) > 1:
        return [f"{track.name} refined" for track in inputs]
    removed = _removed(project, recipe)
    if not inputs or not removed or len(removed) != len(outputs) - 1:
        return list(outputs)
    earlier = _removed_before(project, inputs[0])
    left_out = ", ".join(name.removeprefix("Loop ") for name in (*earlier, *removed))
    found = [f"{name} in {inputs[0].name}" for name in removed] if recipe.reference else removed
    return [*found, f"Without {left_out}"]


def _removed(project: Project, recipe: Recipe) -> list[str]:
    operation = OPERATIONS.get(recipe.operation)
    if operation is None or operation.loops != "needed":
        return []
    named = [project.track(recipe.reference), *map(project.loop, recipe.loop_ids)]
    return [each.name for each in named if each]


def _removed_before(project: Project, track: Track) -> list[str]:
    """What the unbroken chain of removals that left this residual has taken out."""
    names: list[str] = []
    for each in (track, *ancestors(project, track)):
        split = find_split(project, each.split)
        removed = _removed(project, split.recipe) if split and split.parts else []
        if not split or not removed or split.parts[-1].track_id != each.id:
            break
        names[:0] = removed
    return names


def split_labels(project: Project, track: Track) -> dict[str, str]:
    """For each of its alternatives by id: Bass + Rest, or 6 stems."""
    labels: dict[str, str] = {}
    for split in track.splits:
        parts = parts_of(project, split)
        many = f"{len(parts)} {'stems' if all(part.kind for part in parts) else 'parts'}"
        label = many if len(parts) > 2 else " + ".join(part.name for part in parts)
        labels[split.id] = unique_name(label, labels.values())
    return labels
