"""Refine split."""

from dsp.transforms.refining import refine
from dsp.work import Work
from editor.operations.definition import Output, Request, Result


def run(request: Request, work: Work) -> Result:
    first, second = request.inputs
    mask, transform, window = (request.settings[key] for key in ("mask", "transform", "window"))
    refined = refine(
        first,
        second,
        request.rate,
        mask=mask,
        transform=None if transform == "best" else transform,
        window=None if window == "best" else int(window),
        span=request.preview,
        work=work,
    )
    return Result(
        outputs=(Output("First", refined.first), Output("Second", refined.second)),
        report={"mask": mask, "transform": refined.transform, "window": refined.window},
        text=f"Refined with a {mask} mask in the {refined.transform.upper()}, window {refined.window}.",
    )
