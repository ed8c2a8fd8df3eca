"""What an operation is. The inspector, the command line and the job process all read this."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from dsp.errors import InputError
from dsp.values import Curve, Grid, Kind, Loop, Note, Section, Span

if TYPE_CHECKING:
    from dsp.work import Audio, Work

Value = str | float | int | bool


@dataclass(frozen=True, kw_only=True)
class Setting:
    """`key` is also the command line's flag. `more` puts it under "More" in the inspector.

    `applies` names another setting and the values of it for which this one matters.
    """

    key: str
    label: str
    help: str
    default: Value
    more: bool = False
    applies: tuple[str, tuple[str, ...]] | None = None

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def matters(self, values: Mapping[str, Value]) -> bool:
        return self.applies is None or values[self.applies[0]] in self.applies[1]

    def checked(self, value: Value) -> Value:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Choice(Setting):
    """`options` maps each value to its label."""

    options: Mapping[str, str]

    def checked(self, value: Value) -> Value:
        if str(value) not in self.options:
            raise InputError(f"{self.label} must be one of {', '.join(self.options)}, not {value!r}.")
        return str(value)


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    """Whole if its default is an int. `ends` are words for the two ends of its slider."""

    lowest: float
    highest: float
    step: float
    unit: str = ""
    ends: tuple[str, str] | None = None

    def checked(self, value: Value) -> Value:
        whole = isinstance(self.default, int)
        try:
            number = float(value)
        except ValueError:
            number = float("nan")
        if not self.lowest <= number <= self.highest or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            limits = f"from {self.lowest:g} to {self.highest:g}"
            raise InputError(f"{self.label} must be {kind} {limits}, not {value!r}.")
        return int(number) if whole else number


@dataclass(frozen=True)
class Request:
    """One run's input. All `inputs` have one shape; `reference` has their rate but its own shape.

    `grid` and `loops` are what the user set or marked. With a `preview`, only that span of the result's
    tracks will be heard, so an operation may skip work elsewhere.
    """

    inputs: tuple[Audio, ...]
    rate: int
    settings: Mapping[str, Any]
    loops: tuple[Loop, ...] = ()
    reference: Audio | None = None
    grid: Grid | None = None
    preview: Span | None = None


@dataclass(frozen=True)
class Cycle:
    """One clean cycle of a repeating layer, which loops without a click."""

    audio: Audio
    beats: float


@dataclass(frozen=True)
class Output:
    """A new track, as long as the input. Its file is its name in lower case. `plays` is where it sounds."""

    name: str
    audio: Audio
    colour: str | None = None
    plays: tuple[Span, ...] = ()
    notes: tuple[Note, ...] = ()
    cycle: Cycle | None = None
    kind: Kind | None = None


@dataclass(frozen=True)
class Result:
    """`loops` are the request's loops, located and in order, or else suggestions, best first.

    `remarks` are plain sentences that the user must see. `report` is what `--json` prints, with times in
    seconds, and `text` is the same for a reader. `analysis` is anything picklable that lets the window
    change the result without a new run.
    """

    outputs: tuple[Output, ...] = ()
    grid: Grid | None = None
    loops: tuple[Loop, ...] = ()
    sections: tuple[Section, ...] = ()
    curves: tuple[Curve, ...] = ()
    remarks: tuple[str, ...] = ()
    report: Mapping[str, Any] = field(default_factory=dict)
    text: str = ""
    analysis: object = None


@dataclass(frozen=True, kw_only=True)
class Operation:
    """`name` is the command. Its code is `run(request, work)` in `editor.operations.runs.<name>`.

    That module is imported only when it runs, so listing operations costs no numerical imports.
    `most_outputs` sizes the check for disk space, and `usual_outputs` are names known before it runs.
    `loops` and `takes_grid` say which parts of a request it reads. A reference can stand in for a needed
    loop. `examples` go into `--help`.
    """

    name: str
    title: str
    doing: str
    summary: str
    settings: tuple[Setting, ...] = ()
    inputs: int = 1
    most_outputs: int = 0
    usual_outputs: tuple[str, ...] = ()
    loops: Literal["unused", "optional", "needed"] = "unused"
    takes_grid: bool = False
    examples: tuple[str, ...] = ()

    def complete(self, given: Mapping[str, Value]) -> dict[str, Value]:
        """Every setting: the given ones checked, and defaults for the rest."""
        return {each.key: each.checked(given.get(each.key, each.default)) for each in self.settings}

    def outputs_with(self, settings: Mapping[str, Value]) -> int:
        """At most this many outputs, where a setting lowers `most_outputs`."""
        return int(settings.get("most_stems", self.most_outputs))

    def run(self, request: Request, work: Work) -> Result:
        result: Result = self.load().run(request, work)
        return result

    def load(self) -> ModuleType:
        return import_module(f"editor.operations.runs.{self.name}")
