"""Refine split."""

from dsp.transforms.choices import TRANSFORMS, WINDOWS
from editor.operations.definition import Choice, Operation

OPERATION = Operation(
    name="refine",
    title="Refine split",
    doing="Refining the split",
    summary="Part two tracks again to lessen their bleed. Tracks that are already clean get worse.",
    settings=(
        Choice(
            key="mask",
            label="Mask",
            help="Soft sounds smoother; binary leaves less bleed, and more artefacts.",
            default="soft",
            options={"soft": "Soft", "binary": "Binary"},
        ),
        Choice(
            key="transform",
            label="Transform",
            help="How the sound is cut into time and frequency. Best tries them all on these tracks.",
            default="best",
            options={"best": "Best"} | {name: name.upper() for name in TRANSFORMS},
            more=True,
        ),
        Choice(
            key="window",
            label="Grain size",
            help="In samples at 44.1 kHz. Short suits hits, long suits held notes; best tries them all.",
            default="best",
            options={"best": "Best"} | {str(size): str(size) for size in WINDOWS},
            more=True,
        ),
    ),
    inputs=2,
    most_outputs=2,
    usual_outputs=("First", "Second"),
    examples=(
        "unweave refine bass.wav rest.wav -o refined",
        "unweave refine drums.wav voice.wav --mask binary --transform pqmf --window 2048 -o refined",
    ),
)
