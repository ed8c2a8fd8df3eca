"""The choice of model, which the operations that part a song by kind share."""

from editor.operations.definition import Choice

MODEL = Choice(
    key="model",
    label="Model",
    help="What tells vocals, drums, bass and other apart. Demucs is better on some songs and several times "
    "slower. You add it yourself, for research and personal use only.",
    default="standard",
    options={"standard": "Standard", "demucs": "Demucs"},
)
