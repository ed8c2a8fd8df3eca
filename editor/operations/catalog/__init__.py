"""Each operation's name and settings."""

from importlib import import_module

from editor.operations.definition import Operation

OPERATIONS: dict[str, Operation] = {
    name: import_module(f"{__name__}.{name}").OPERATION
    for name in ("remove", "loops", "stems", "vocals", "bass", "solos", "compare", "refine")
}
