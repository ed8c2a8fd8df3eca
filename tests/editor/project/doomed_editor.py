"""An editor for the recovery tests to kill: `python -m ... SCENE SCRATCH_ROOT PROJECT_FILE`."""

import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

from dsp.transforms.areas import Box
from dsp.values import Span
from dsp.work import Work
from editor.project.clipboard import copy_span, paste
from editor.project.document import Document
from editor.project.edits.clips import fade_clips, move_clips
from editor.project.edits.mends import with_mended_tracks
from editor.project.edits.repeats import extend_clip
from editor.project.edits.settings import set_settings
from editor.project.edits.tracks import add_track, change_track, merge_tracks
from editor.project.edits.tree import change_group
from editor.project.mending import mended_tracks
from tests.editor.operations.branches import Workbench
from tests.editor.project.samples import noise, project_of
from tests.null_sink import wait_until

SONG = noise(300_000)


def await_death(*_: object) -> None:
    print("ready", flush=True)
    sys.stdin.read()


def edit(document: Document, name: str) -> None:
    """Returns once autosave has caught up by itself."""
    document.commit("Rename", change_track(document.project, "a", name=name))
    autosave = document.work_folder.parent / "autosave.json"
    wait_until(lambda: autosave.exists() and name in autosave.read_text())


def mend_and_arrange(document: Document) -> None:
    """One of each edit that changes how clips sound."""
    bench, store = Workbench(document), document.sources
    bench.run("bass", "A")
    changed = mended_tracks(
        bench.project, store, bench["Bass"], bench["Rest"], [Box(Span(9000, 20_000), 200, 900)]
    )
    bench.edit(with_mended_tracks, bench.project, changed)
    bench.edit(paste, copy_span(bench.project, [bench["Bass"].id], Span(8000, 12_000)), 50_000)
    [rest] = bench["Rest"].clips
    bench.edit(extend_clip, rest.id, end=400_000)
    bench.edit(fade_clips, [rest.id], fade_in=15_000, fade_out=5000)
    bench.edit(replace, master_db=-3.0)


def grow_a_tree(document: Document) -> None:
    """Every kind of edit that the tree has."""
    bench = Workbench(document)
    bench.run("bass", "First")
    bench.run("stems", "First")
    bench.edit(merge_tracks, [bench["Pad"].id, bench["Lead"].id])
    bench.remove("Kick")
    bench.edit(move_clips, [bench["First"].clips[0].id], 700)
    bench.rerun("Hats")
    bench.edit(change_group, bench["Hats"].split, "drums", folded=True)
    bench.edit(set_settings, "remove", (("balance", 0.5),))
    edit(document, "Grown")


def main(scene: str, root: Path, path: Path) -> None:
    document = Document.new(root)
    document.start(project_of(document.sources, SONG))
    document.sources.add(noise(10))
    if scene == "mended":
        mend_and_arrange(document)
    (document.work_folder / "left by a job").touch()
    edit(document, "First")
    if scene == "tree":
        grow_a_tree(document)
    elif scene not in ("untitled", "mended"):
        document.save(path)
    if scene == "mid-save":
        edit(document, "Second")
        document.save(path, Work(report=await_death))
    for number in count() if scene == "busy" else ():
        document.commit(
            "Add", add_track(document.project, "New", document.sources.add(noise(99, seed=number)))
        )
        document.flush()
        print(len(document.project.tracks), flush=True)
        document.save(path)
    await_death()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
