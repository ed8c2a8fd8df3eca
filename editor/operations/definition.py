"""What an operation is. The inspector, the command line and the job process all read this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from dsp.errors import InputError
from dsp.kinds.models import NO_MODELS, Models
from dsp.values import Curve, Grid, Key, Kind, Loop, Note, Section, Span
from editor.audio.limits import BESIDE_NETWORKS_BYTES, MEMORY_BYTES
from editor.models.needs import Need, load_models

if TYPE_CHECKING:
    from dsp.work import Audio, Work

Value = str | float | int | bool


@dataclass(frozen=True, kw_only=True)
class Setting:
    """`key` is also the command line's flag. `more` puts it under "More" in the inspector.

    `applies` names another setting and the values of it for which this one matters. `unless` is another
    setting that overrules this one whenever it is off its default.
    """

    key: str
    label: str
    help: str
    default: Value
    more: bool = False
    applies: tuple[str, tuple[Value, ...]] | None = None
    unless: Setting | None = None

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def condition(self) -> str:
        """When it matters, in the command line's words."""
        terms = []
        if self.applies:
            flag, values = "--" + self.applies[0].replace("_", "-"), self.applies[1]
            if isinstance(values[0], bool):
                terms.append(f"with {flag}" if values[0] else f"without {flag}")
            else:
                terms.append(f"with {flag} {' or '.join(map(str, values))}")
        if self.unless:
            terms.append(f"if {self.unless.flag} is not given")
        return ", and ".join(terms)

    def matters(self, values: Mapping[str, Value]) -> bool:
        if self.unless and values[self.unless.key] != self.unless.default:
            return False
        return self.applies is None or values[self.applies[0]] in self.applies[1]

    def checked(self, value: Value) -> Value:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Choice(Setting):
    """`options` maps each value to its label. The window lists those that are `available` just now.

    With `several`, the command line may also give more than one, which commas then join.
    """

    options: Mapping[str, str]
    available: Callable[[str], bool] = lambda value: True
    several: bool = False

    def label_of(self, value: Value) -> str:
        return " and ".join(self.options[each] for each in str(value).split(","))

    def listed(self, current: str) -> list[tuple[str, str]]:
        return [
            (value, label)
            for value, label in self.options.items()
            if value == current or self.available(value)
        ]

    def checked(self, value: Value) -> Value:
        if self.several and "," in str(value):
            given = {self.checked(each.strip()) for each in str(value).split(",")} - {self.default}
            return ",".join(each for each in self.options if each in given) or self.default
        found = next((each for each in self.options if each.casefold() == str(value).casefold()), None)
        if found is None:
            raise InputError(f"{self.label} must be one of {', '.join(self.options)}, not {value!r}.")
        return found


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
            number = float(value.replace(",", ".") if isinstance(value, str) else value)
        except ValueError:
            number = float("nan")
        if not self.lowest <= number <= self.highest or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            limits = f"from {self.lowest:g} to {self.highest:g}"
            raise InputError(f"{self.label} must be {kind} {limits}, not {value!r}.")
        return int(number) if whole else number


@dataclass(frozen=True, kw_only=True)
class Switch(Setting):
    """Off until its flag is given or its box is ticked."""

    default: bool = False

    def checked(self, value: Value) -> Value:
        if not isinstance(value, bool):
            raise InputError(f"{self.label} must be on or off, not {value!r}.")
        return value


@dataclass(frozen=True)
class Request:
    """One run's input. All `inputs` have one shape; `reference` has their rate but its own shape.

    `grid`, `key` and `loops` are what the user set or marked. With a `preview`, only that span of the
    result's tracks will be heard, so an operation may skip work elsewhere, and reports on that span.
    The inputs begin at the frame `origin` of the song. `Operation.run` fills `models`.
    """

    inputs: tuple[Audio, ...]
    rate: int
    settings: Mapping[str, Any]
    loops: tuple[Loop, ...] = ()
    reference: Audio | None = None
    grid: Grid | None = None
    preview: Span | None = None
    models: Models = NO_MODELS
    key: Key | None = None
    origin: int = 0

    @property
    def heard(self) -> Span:
        return self.preview or Span(0, len(self.inputs[0]))

    def seconds(self, frame: float, decimals: int = 8) -> float:
        """A place in the inputs as reports give it, which is from the start of the song."""
        return round(float(self.origin + frame) / self.rate, decimals)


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
    """`loops` are the request's loops, located and in order, or else suggestions, best first,
    whose `loop_names` say what they hold.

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
    key: Key | None = None
    loop_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class SideFile:
    """A file that the command line writes beside the audio: always, or only with `flag`.

    Its bytes are `side_file(request, result, file_names)` in the operation's module. With `lists_outputs`,
    that module's `listed_files(data)` reads back which files an earlier run wrote.
    """

    name: str
    help: str = ""
    flag: str = ""
    lists_outputs: bool = False


@dataclass(frozen=True, kw_only=True)
class Operation:
    """`name` is the command. Its code is `run(request, work)` in `editor.operations.runs.<name>`.

    That module is imported only when it runs, so listing operations costs no numerical imports.
    """

    name: str
    title: str
    doing: str
    summary: str
    examples: tuple[str, ...] = ()
    shortcut: str = ""
    """With one, it also has a button in the transport bar, whose icon is `resources/icons/<name>.svg`."""

    settings: tuple[Setting, ...] = ()
    inputs: int = 1
    takes_grid: bool = False
    finds_key: bool = False
    loops: Literal["unused", "hints", "optional", "needed"] = "unused"
    """`hints` are all the loops marked in the track. The user chooses an `optional` or `needed` loop, and a
    reference can stand in for it."""
    vocal_model: Need = "unused"
    """It goes on without a `wanted` one, with a remark. Choosing Demucs lifts either need."""
    vocal_model_purpose: str = ""
    without_vocal_model: str = ""
    """For a `wanted` one: the ends of the window's question and of that remark."""

    most_outputs: int = 0
    count_outputs: Callable[[Mapping[str, Any]], int] | None = None
    """Where settings lower `most_outputs`, which sizes the check for disk space."""
    usual_outputs: tuple[str, ...] = ()
    """The names that are known before it runs."""
    second_name: str = "{}"
    """The pattern for an output whose name another way of splitting the same track has taken."""
    wanted_output: int = 0
    """The index of the output that the window previews and selects."""
    side_file: SideFile | None = None
    suggests_loops: bool = False
    """Its result's loops are new suggestions, not the request's loops located."""
    plots: bool = False
    """Its report is drawn: in a panel of the window, and to a file by `--plot`."""
    kinds_setting: str = ""
    """This switch gives one output for each kind, of which the command line can make a stem file."""
    live_setting: str = ""
    """The sections follow this setting with no new run, through `result.analysis.sections(value)`."""

    @property
    def takes_reference(self) -> bool:
        return self.loops in ("optional", "needed")

    @property
    def memory_bytes(self) -> int:
        """What its song-sized arrays may take before they go to files."""
        return MEMORY_BYTES if self.vocal_model == "unused" else BESIDE_NETWORKS_BYTES

    @property
    def takes_batch(self) -> bool:
        return self.inputs == 1 and self.loops != "needed"

    def complete(self, given: Mapping[str, Value]) -> dict[str, Value]:
        """Every setting: the given ones checked, and defaults for the rest."""
        return {each.key: each.checked(given.get(each.key, each.default)) for each in self.settings}

    def outputs_with(self, settings: Mapping[str, Value]) -> int:
        return self.count_outputs(settings) if self.count_outputs else self.most_outputs

    def uses_demucs(self, settings: Mapping[str, Value]) -> bool:
        chosen = settings.get("model") == "demucs"
        return chosen and any(each.key == "model" and each.matters(settings) for each in self.settings)

    def run(self, request: Request, work: Work) -> Result:
        demucs = self.uses_demucs(request.settings)
        models, remarks = load_models(self.vocal_model, demucs, self.without_vocal_model)
        result: Result = self.load().run(replace(request, models=models), work)
        return replace(result, remarks=(*result.remarks, *remarks))

    def side_file_bytes(self, request: Request, result: Result, file_names: Sequence[str]) -> bytes:
        return bytes(self.load().side_file(request, result, file_names))

    def load(self) -> ModuleType:
        return import_module(f"editor.operations.runs.{self.name}")
