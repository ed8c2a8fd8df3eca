"""Extract stems."""

from dataclasses import replace

from dsp.stems.limits import FEWEST_STEMS, MOST_STEMS, USUAL_STEMS
from dsp.values import KINDS
from editor.operations.catalog.keep_length import KEEP_LENGTH
from editor.operations.catalog.model import MODEL
from editor.operations.definition import Choice, Number, Operation, SideFile, Switch

_WITHOUT = Choice(
    key="without",
    label="Leave out",
    help="Gives the song without this kind as one stem, and what was left out as the other.",
    default="nothing",
    options={"nothing": "Nothing"} | {str(kind): kind.capitalize() for kind in KINDS},
    several=True,
)

OPERATION = Operation(
    name="stems",
    title="Extract stems",
    doing="Extracting stems",
    summary="Part the song into vocals, drums, bass and other, and each into its layers.",
    shortcut="Ctrl+T",
    settings=(
        Switch(
            key="kinds",
            label="Kinds only",
            help="One stem each for vocals, drums, bass and other, instead of every layer.",
            unless=_WITHOUT,
        ),
        Number(
            key="most_stems",
            label="Most stems",
            help="Fewer joins the layers that are most alike. "
            f"More than {USUAL_STEMS} also parts instruments that always play together, and takes longer.",
            default=USUAL_STEMS,
            lowest=FEWEST_STEMS,
            highest=MOST_STEMS,
            step=1,
            ends=("Fewer", "More"),
            applies=("kinds", (False,)),
            unless=_WITHOUT,
        ),
        _WITHOUT,
        MODEL,
        replace(KEEP_LENGTH, more=True),
    ),
    second_name="{} (stem)",
    vocal_model="wanted",
    vocal_model_purpose="to give the voice its own stem",
    without_vocal_model="a voice may stay in other stems",
    most_outputs=MOST_STEMS,
    count_outputs=lambda settings: (
        2
        if settings["without"] != _WITHOUT.default
        else len(KINDS)
        if settings["kinds"]
        else settings["most_stems"]
    ),
    side_file=SideFile("stems.json", lists_outputs=True),
    kinds_setting="kinds",
    loops="hints",
    takes_grid=True,
    examples=(
        "unweave stems song.mp3 -o out",
        "unweave stems songs/ --kinds -o out",
        "unweave stems song.mp3 --without drums --format mp3 -o out",
        "unweave stems crate/ --stem-file -o out",
        "unweave stems song.mp3 --bpm 128 --downbeat 0.47 --loop 0.47 7.97 -o out",
    ),
)
