"""Compare."""

from editor.operations.definition import Choice, Operation

OPERATION = Operation(
    name="compare",
    title="Compare transforms",
    doing="Comparing transforms",
    summary="Measure how well each transform and window size can part two tracks.",
    settings=(
        Choice(
            key="mask",
            label="Mask",
            help="Binary gives each bit of sound to the louder track; soft shares it out.",
            default="binary",
            options={"binary": "Binary", "soft": "Soft"},
        ),
    ),
    inputs=2,
    plots=True,
    examples=(
        "unweave compare drums.wav voice.wav",
        "unweave compare drums.wav voice.wav --mask soft --plot compare.png",
    ),
)
