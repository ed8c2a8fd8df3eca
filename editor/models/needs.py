"""Which models a run needs, and loading them. Nothing numerical is imported until one is loaded."""

from typing import Literal

from dsp.errors import InputError
from dsp.kinds.models import NO_MODELS, Models

Need = Literal["unused", "wanted", "needed"]

NO_VOCAL_MODEL = "The vocal model is not installed"
GET_VOCAL_MODEL = "`unweave models get vocals` fetches it."
NO_DEMUCS = "Demucs is not installed. `unweave models add FILE` takes its ONNX file."


def load_models(vocal_model: Need, demucs: bool) -> tuple[Models, tuple[str, ...]]:
    """The models, and remarks on what the run has to do without."""
    if vocal_model == "unused" and not demucs:
        return NO_MODELS, ()
    from dsp.kinds.installed import installed_network

    models = Models(
        vocals=None if vocal_model == "unused" else installed_network("vocals"),
        demucs=installed_network("demucs") if demucs else None,
    )
    if demucs and not models.demucs:
        raise InputError(NO_DEMUCS)
    if models.vocals or models.demucs:
        return models, ()
    if vocal_model == "needed":
        raise InputError(f"{NO_VOCAL_MODEL}. {GET_VOCAL_MODEL}")
    return models, (f"{NO_VOCAL_MODEL}, so any voice stays in the other stems. {GET_VOCAL_MODEL}",)
