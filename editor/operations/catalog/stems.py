"""Extract stems."""

from dsp.stems.limits import FEWEST_STEMS, MOST_STEMS, USUAL_STEMS
from editor.operations.catalog.model import MODEL
from editor.operations.definition import Number, Operation, SideFile

OPERATION = Operation(
    name="stems",
    title="Extract stems",
    doing="Extracting stems",
    summary="Find every layer of the song, and give each as a track and as a loop.",
    shortcut="Ctrl+T",
    settings=(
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
        ),
        MODEL,
    ),
    vocal_model="wanted",
    most_outputs=MOST_STEMS,
    count_outputs=lambda settings: settings["most_stems"],
    side_file=SideFile("stems.json", lists_outputs=True),
    loops="hints",
    takes_grid=True,
    examples=(
        "unweave stems song.mp3 -o out",
        "unweave stems songs/ --most-stems 4 -o out",
        "unweave stems song.mp3 --bpm 128 --downbeat 0.47 --loop 0.47 7.97 -o out",
    ),
)
