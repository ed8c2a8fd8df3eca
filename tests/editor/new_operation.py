"""An operation that only a definition and a run describe, to show that nothing else needs to know it."""

import sys
from types import SimpleNamespace

from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Number, Operation, Output, Result, Switch

HALVE = Operation(
    name="halve_level",
    title="Halve level",
    doing="Halving",
    summary="Give two halves.",
    settings=(
        Switch(key="flip", label="Flip", help="Swap the halves."),
        Number(
            key="tilt",
            label="Tilt",
            help="",
            default=0.0,
            lowest=0,
            highest=1,
            step=1,
            applies=("flip", (False,)),
        ),
    ),
    loops="optional",
    most_outputs=2,
    usual_outputs=("One", "Two"),
)


def run(request, work):
    half = request.inputs[0] / 2
    given = {"loops": len(request.loops), "reference": request.reference is not None}
    return Result(outputs=(Output("One", half), Output("Two", half)), report={**request.settings, **given})


def install(monkeypatch):
    monkeypatch.setitem(OPERATIONS, HALVE.name, HALVE)
    monkeypatch.setitem(sys.modules, f"editor.operations.runs.{HALVE.name}", SimpleNamespace(run=run))
