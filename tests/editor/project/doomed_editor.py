"""An editor for the recovery tests to kill: `python -m ... SCENE SCRATCH_ROOT PROJECT_FILE`."""

import sys
from itertools import count
from pathlib import Path

from dsp.work import Work
from editor.project.document import Document
from editor.project.edits.tracks import add_track, change_track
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


def main(scene: str, root: Path, path: Path) -> None:
    document = Document.new(root)
    document.start(project_of(document.sources, SONG))
    document.sources.add(noise(10))
    (document.work_folder / "left by a job").touch()
    edit(document, "First")
    if scene != "untitled":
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
