"""Find solos."""

from dsp.solos.soloists import METHODS, SOLOISTS
from editor.operations.definition import Choice, Number, Operation, SideFile

OPERATION = Operation(
    name="solos",
    title="Find solos",
    doing="Finding solos",
    summary="Split the song into sung and instrumental solos, ensemble and silence.",
    shortcut="Ctrl+F",
    settings=(
        Choice(
            key="method",
            label="Method",
            help="Auto listens with a small network. Paper is the published method, which goes by how well "
            "one pitch explains the sound: it needs a soloist who is far in front.",
            default="auto",
            options=METHODS,
        ),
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
    vocal_model="wanted",
    vocal_model_purpose="to tell a voice from an instrument more surely",
    without_vocal_model="a voice is told from an instrument less surely",
    takes_grid=True,
    side_file=SideFile("labels.txt", "write Audacity labels to DIR/labels.txt"),
    live_setting="sensitivity",
    examples=(
        "unweave solos song.mp3",
        "unweave solos song.flac --soloist horn --sensitivity 0.7 -o labels",
        "unweave solos song.flac --method paper",
        "unweave solos album/ --json",
    ),
)
