"""Names for tracks, loops and sections."""

from collections.abc import Iterable
from itertools import count

from editor.project.limits import LONGEST_NAME
from editor.project.model import Project, Track


def tidy_name(name: str) -> str:
    """As typed, but on one line."""
    return " ".join(name.splitlines()).strip()[:LONGEST_NAME]


def part_name(project: Project, name: str, parent: Track) -> str:
    """Where the name is taken, it says what the part is of: Rest of Drums."""
    taken = [track.name for track in project.tracks]
    free = unique_name(name, taken) == name
    return unique_name(tidy_name(name if free else f"{name} of {parent.name}"), taken)


def unique_name(name: str, taken: Iterable[str]) -> str:
    used = {each.casefold() for each in taken}
    if name.casefold() not in used:
        return name
    numbered = (f"{name[: LONGEST_NAME - 8]} {number}" for number in count(2))
    return next(each for each in numbered if each.casefold() not in used)
