"""Find solos."""

from dsp.solos.soloists import SOLOISTS
from editor.operations.definition import Choice, Number, Operation, SideFile

OPERATION = Operation(
    name="solos",
    title="Find solos",
    doing="Finding solos",
    summary="Split the song into solo, ensemble and silent sections.",
    shortcut="Ctrl+F",
    settings=(
        Choice(
            key="soloist",
            label="Soloist",
            help="Sets the range of pitches and the kind of tone to listen for.",
            default="any",
            options={key: soloist.label for key, soloist in SOLOISTS.items()},
        ),
        Number(
            key="sensitivity",
            label="Sensitivity",
            help="Lower keeps only the clearest solos; higher also takes those that stand out less.",
            default=0.5,
            lowest=0,
            highest=1,
            step=0.05,
            ends=("Fewer solos", "More solos"),
        ),
    ),
    takes_grid=True,
    side_file=SideFile("labels.txt", "write Audacity labels to DIR/labels.txt"),
    live_setting="sensitivity",
    examples=(
        "unweave solos song.mp3",
        "unweave solos song.flac --soloist horn --sensitivity 0.7 -o labels",
        "unweave solos album/ --json",
    ),
)
