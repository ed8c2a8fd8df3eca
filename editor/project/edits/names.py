"""Names for tracks, loops and sections."""

from collections.abc import Iterable
from itertools import count

from editor.project.limits import LONGEST_NAME


def tidy_name(name: str) -> str:
    """As typed, but on one line."""
    return " ".join(name.splitlines()).strip()[:LONGEST_NAME]


def unique_name(name: str, taken: Iterable[str]) -> str:
    used = {each.casefold() for each in taken}
    if name.casefold() not in used:
        return name
    numbered = (f"{name[: LONGEST_NAME - 8]} {number}" for number in count(2))
    return next(each for each in numbered if each.casefold() not in used)
