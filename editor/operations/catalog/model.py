"""The choice of model, which the operations that part a song by kind share."""

from editor.operations.definition import Choice
from resources.pretrained import find_model

MODEL = Choice(
    key="model",
    label="Model",
    help="What tells vocals, drums, bass and other apart. Demucs is better on some songs and several times "
    "slower. It is for research and personal use only, and you add it yourself: see Unmix > Models, or "
    "`unweave models`.",
    default="standard",
    options={"standard": "Standard", "demucs": "Demucs"},
    available=lambda value: value == "standard" or bool(find_model("demucs")),
)
