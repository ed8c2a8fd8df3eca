"""Remove loop."""

from dsp.remove.granular_settings import PAPER
from dsp.transforms.choices import TRANSFORMS, WINDOWS
from editor.operations.catalog.keep_length import KEEP_LENGTH
from editor.operations.definition import Choice, Number, Operation, Switch

_GRANULAR = ("method", ("basic", "advanced"))

OPERATION = Operation(
    name="remove",
    title="Remove loop",
    doing="Removing the loop",
    summary="Take a loop out of the whole song, given one cycle where it plays alone.",
    shortcut="Ctrl+R",
    settings=(
        Choice(
            key="method",
            label="Method",
            help="Auto cancels the loop where it can. Basic and advanced subtract its spectrum; "
            "advanced forgives loose timing, but blurs hits.",
            default="auto",
            options={"auto": "Auto", "basic": "Basic", "advanced": "Advanced"},
        ),
        Number(
            key="balance",
            label="Balance",
            help="Lower spares the rest of the song; higher leaves less of the loop.",
            default=0.0,
            lowest=-1,
            highest=1,
            step=0.05,
            ends=("Spare the rest", "Remove more"),
            applies=("method", ("auto",)),
        ),
        Switch(
            key="covered",
            label="Covered",
            help="A voice or a lead plays over the mark, so take the loop from all its occurrences.",
        ),
        Number(
            key="amount",
            label="Amount",
            help="How much of the loop is subtracted. Above 1 leaves less of it, and harms the rest more.",
            default=PAPER.amount,
            lowest=0,
            highest=4,
            step=0.05,
            ends=("Less", "More"),
            applies=_GRANULAR,
        ),
        KEEP_LENGTH,
        Choice(
            key="transform",
            label="Transform",
            help="How the sound is cut into time and frequency.",
            default=PAPER.transform,
            options={name: name.upper() for name in TRANSFORMS},
            more=True,
            applies=_GRANULAR,
        ),
        Choice(
            key="window",
            label="Grain size",
            help="In samples at 44.1 kHz. Short suits hits, long suits held notes; auto picks from the song.",
            default=str(PAPER.window),
            options={"auto": "Auto"} | {str(size): str(size) for size in WINDOWS},
            more=True,
            applies=_GRANULAR,
        ),
        Choice(
            key="hop",
            label="Hop",
            help="From one STFT grain to the next, in samples at 44.1 kHz: at most half a grain. "
            "Auto is a quarter.",
            default="auto",
            options={"auto": "Auto"} | {str(size // 2): str(size // 2) for size in WINDOWS},
            more=True,
            applies=_GRANULAR,
        ),
        Number(
            key="shadow",
            label="Shadow width",
            help="How far the advanced method spreads the loop in time, in samples at 44.1 kHz.",
            default=PAPER.shadow,
            lowest=1024,
            highest=32768,
            step=1024,
            unit="samples",
            more=True,
            applies=("method", ("advanced",)),
        ),
    ),
    most_outputs=2,
    usual_outputs=("Loop", "Residual"),
    wanted_output=-1,
    loops="needed",
    examples=(
        "unweave remove song.mp3 --loop 0 7.5 -o out",
        "unweave remove song.mp3 --loop 0 7.5 --also 2:30 2:37.5 --balance 0.5 -o out",
        "unweave remove song.mp3 --loop 0:32 0:36 --covered -o out",
        "unweave remove song.flac --reference instrumental.flac -o out",
        "unweave remove song.wav --loop 0:15 0:18.75 --method basic --window auto -o out",
    ),
)
