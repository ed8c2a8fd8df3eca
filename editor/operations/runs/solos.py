"""Find solos."""

from collections.abc import Sequence

from dsp.solos.finding import find_solos
from dsp.values import Section, within
from dsp.work import Work
from editor.export.labels import format_labels
from editor.operations.definition import Request, Result
from editor.times import format_time

SILENT = "The song is silent."
NO_SOLO = "No solo stands out in this song. A higher sensitivity takes fainter ones."


def run(request: Request, work: Work) -> Result:
    rate, settings = request.rate, request.settings
    found = find_solos(
        request.inputs[0],
        rate,
        soloist=settings["soloist"],
        sensitivity=settings["sensitivity"],
        method=settings["method"],
        grid=request.grid,
        models=request.models,
        work=work,
    )
    kinds = {each.kind for each in found.sections}
    described = [
        {
            "start": request.seconds(each.start),
            "end": request.seconds(each.end),
            "kind": each.kind,
            "confidence": each.confidence,
            "lead": each.lead,
        }
        for each in found.sections
    ]
    return Result(
        sections=found.sections,
        curves=found.analysis.curves,
        remarks=() if "solo" in kinds else (NO_SOLO if "ensemble" in kinds else SILENT,),
        report={"method": settings["method"], "sections": described},
        text=_table(_in_song(found.sections, request), rate),
        analysis=found.analysis,
    )


def side_file(request: Request, result: Result, file_names: Sequence[str]) -> bytes:
    return format_labels(_in_song(result.sections, request), request.rate).encode()


def _in_song(sections: Sequence[Section], request: Request) -> tuple[Section, ...]:
    return within(sections, request.heard, request.origin)


def _table(sections: Sequence[Section], rate: int) -> str:
    lines = [f"{'Start':>10} {'End':>10} {'Length':>8}  {'Kind':8}  Confidence  Lead"]
    for each in sections:
        start, end, length = (
            format_time(frames / rate, 1) for frames in (each.start, each.end, each.end - each.start)
        )
        verdict = f"{each.kind:8}  {each.confidence:10.0%}  {each.lead or ''}"
        lines.append(f"{start:>10} {end:>10} {length:>8}  {verdict}".rstrip())
    return "\n".join(lines)
