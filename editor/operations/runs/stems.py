"""Runs Extract stems."""

import json
from collections.abc import Sequence
from typing import Any

from dsp.stems.extraction import Stem, Stems, extract_stems
from dsp.values import Grid
from dsp.work import Work
from editor.operations.definition import Cycle, Output, Request, Result
from editor.operations.stem_names import Label, labels_for


def run(request: Request, work: Work) -> Result:
    song, rate = request.inputs[0], request.rate
    found = extract_stems(
        song,
        rate,
        grid=request.grid,
        known_loops=request.loops,
        most_stems=request.settings["most_stems"],
        kinds_only=request.settings["kinds"],
        models=request.models,
        work=work,
    )
    labelled = list(
        zip(found.stems, labels_for([(stem.role, stem.trait) for stem in found.stems]), strict=True)
    )
    return Result(
        outputs=tuple(_output(stem, label) for stem, label in labelled),
        grid=found.grid,
        loops=found.loops,
        remarks=found.remarks,
        report=_report(found, labelled, rate),
        text="\n".join(_line(stem, label.name, found.grid, len(song)) for stem, label in labelled),
    )


def side_file(request: Request, result: Result, file_names: Sequence[str]) -> bytes:
    stems = [
        {**entry, "file": file, "loop_file": f"loops/{file}" if output.cycle else None}
        for entry, file, output in zip(result.report["stems"], file_names, result.outputs, strict=True)
    ]
    return json.dumps({**result.report, "stems": stems}, indent=1, allow_nan=False).encode() + b"\n"


def listed_files(data: bytes) -> set[str]:
    try:
        return {stem[key] for stem in json.loads(data)["stems"] for key in ("file", "loop_file")} - {None}
    except (ValueError, KeyError, TypeError):
        return set()


def _output(stem: Stem, label: Label) -> Output:
    cycle = Cycle(stem.cycle, stem.beats) if stem.cycle is not None and stem.beats else None
    return Output(label.name, stem.audio, label.colour, stem.plays, cycle=cycle, kind=stem.kind)


def _report(found: Stems, labelled: Sequence[tuple[Stem, Label]], rate: int) -> dict[str, Any]:
    grid = found.grid
    return {
        "bpm": round(float(grid.bpm), 6) if grid else None,
        "downbeat": round(float(grid.downbeat) / rate, 6) if grid else None,
        "beats_per_bar": grid.beats_per_bar if grid else None,
        "loop_based": found.loop_based,
        "stems": [
            {
                "name": label.name,
                "kind": stem.kind,
                "colour": label.colour,
                "share": round(stem.share, 4),
                "loop_beats": stem.beats,
                "plays": [
                    {"start": round(start / rate, 3), "end": round(end / rate, 3)}
                    for start, end in stem.plays
                ],
            }
            for stem, label in labelled
        ],
    }


def _line(stem: Stem, name: str, grid: Grid | None, frames: int) -> str:
    heard = sum(span.length for span in stem.plays) / max(frames, 1)
    line = f"{name:<19}plays in {heard:4.0%} of the song"
    if stem.beats is None or grid is None:
        return line
    bars = stem.beats / grid.beats_per_bar
    return f"{line}, a loop of {bars:.3g} bar{'s' * (bars != 1)}"
