"""Compare."""

from typing import Any

from dsp.core.stft import size_at_rate
from dsp.transforms.comparing import Score, compare
from dsp.work import Work
from editor.operations.definition import Request, Result
from editor.operations.measures import MEASURES
from editor.operations.verdict import verdict


def run(request: Request, work: Work) -> Result:
    first, second = request.inputs
    mask, rate = request.settings["mask"], request.rate
    comparison = compare(first, second, rate, mask=mask, work=work)
    best = comparison.best
    rows = [_row(score, rate) | {"best": score is best} for score in comparison.scores]
    measured = sum(span.length for span in comparison.spans)
    remark = f"The tracks are long, so they were compared on {measured / rate:.0f} s of excerpts."
    row = f"Best with a {mask} mask: {best.transform.upper()}, window {best.window}."
    key = "Means of the two tracks; * marks each column's best."
    return Result(
        remarks=(remark,) if measured < len(first) else (),
        report={
            "mask": mask,
            "seconds": round(measured / rate, 3),
            "best": {"transform": best.transform, "window": best.window},
            "rows": rows,
        },
        text="\n".join([verdict({"rows": rows}), row, "", *_table(rows), "", key]),
    )


def _row(score: Score, rate: int) -> dict[str, Any]:
    return {
        "transform": score.transform,
        "window": score.window,
        "frames": size_at_rate(score.window, rate),
        **{key: round(score.mean(key), 4) for key in MEASURES},
        "tracks": [{key: round(value, 4) for key, value in track.items()} for track in score.tracks],
    }


def _table(rows: list[dict[str, Any]]) -> list[str]:
    columns = [
        ["Transform", *(f"{row['transform'].upper():9}" for row in rows)],
        ["Window", *(str(row["window"]) for row in rows)],
    ]
    for key, measure in MEASURES.items():
        best = max(rows, key=lambda row: row[key])
        cells = [measure.format(row[key]) + ("*" if row is best else " ") for row in rows]
        columns.append([f"{measure.heading} ", *cells])
    widths = [max(map(len, column)) for column in columns]
    return ["  ".join(map(str.rjust, line, widths)).rstrip() for line in zip(*columns, strict=True)]
