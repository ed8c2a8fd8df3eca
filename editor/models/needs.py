"""Which models a run needs, and loading them. Nothing numerical is imported until one is loaded."""

from typing import Literal

from dsp.errors import InputError
from dsp.kinds.models import NO_MODELS, Models
from resources.pretrained import find_model

Need = Literal["unused", "wanted", "needed"]

NO_DEMUCS = "Demucs is not installed. Add its ONNX file with `unweave models add FILE`, or Unmix > Models."
_GET_IT = "Get it with `unweave models get vocals`, or Unmix > Models."
# docs/figures.md has the measurement. We count on no gain from more than four cores.
DEMUCS_CORE_SECONDS_PER_SECOND = 1.4
DEMUCS_USEFUL_CORES = 4
DEMUCS_GIGABYTES = 3


def lacks_vocal_model(vocal_model: Need, demucs: bool) -> bool:
    return vocal_model != "unused" and not demucs and not find_model("vocals")


def load_models(vocal_model: Need, demucs: bool, loss: str) -> tuple[Models, tuple[str, ...]]:
    """The models, and a remark on the `loss` if the run has to do without one."""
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
        raise InputError(f"The vocal model is not installed. {_GET_IT}")
    return models, (f"The vocal model is not installed, so {loss}. {_GET_IT}",)


def demucs_cost() -> str:
    from dsp.work import core_count

    seconds = 60 * DEMUCS_CORE_SECONDS_PER_SECOND / min(core_count(), DEMUCS_USEFUL_CORES)
    return (
        f"Demucs takes roughly {round(seconds, -1):.0f} s for each minute of song on this computer, "
        f"and {DEMUCS_GIGABYTES} GB of memory."
    )
