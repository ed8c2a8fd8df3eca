"""Finding the work of editors that died, and clearing up after them."""

from __future__ import annotations

import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from dsp.errors import InputError
from editor.project import schema
from editor.project.codecs import Damage
from editor.project.document import Document
from editor.project.edits.clips import delete_clips
from editor.project.following import with_split
from editor.project.model import Project, Source
from editor.project.scratch import Scratch, default_root
from editor.project.sources import SourceStore, sources_of
from editor.project.storage import refusals
from editor.project.tree import all_splits

# Another editor that is starting holds each lock for a moment, while it looks.
LOCK_PATIENCE_SECONDS = 1.0
_FOLDER_PATTERN = "[0-9a-f]" * 32


@dataclass(frozen=True)
class Abandoned:
    """Unsaved work, last changed at `time`. Left alone, it is offered again at the next start."""

    name: str
    time: datetime
    path: Path | None
    folder: Path

    def recover(self) -> Document:
        """Raises InputError. The document is modified, and remembers the file it came from."""
        with refusals(f"the unsaved work on {self.name}"):
            try:
                scratch = Scratch(self.folder, LOCK_PATIENCE_SECONDS)
            except TimeoutError as error:
                raise InputError(f"Another window has already recovered {self.name}.") from error
            try:
                return _reopen(scratch, self.path)
            except BaseException:
                scratch.release()
                raise

    def discard(self) -> None:
        """Delete it, unless another editor has recovered it meanwhile."""
        with suppress(OSError):
            Scratch(self.folder, LOCK_PATIENCE_SECONDS).delete()


def abandoned(scratch_root: Path | None = None) -> list[Abandoned]:
    """Newest first. Dead editors' folders that hold no unsaved work are deleted on the way."""
    found = []
    for folder in (scratch_root or default_root()).absolute().glob(_FOLDER_PATTERN):
        # The lock of a running editor times out, which is an OSError too.
        with suppress(OSError):
            scratch = Scratch(folder)
            try:
                scratch.clear_killed_save()
                found.append(_describe(scratch))
            except FileNotFoundError:
                scratch.delete()
            finally:
                scratch.release()
    return sorted(found, key=lambda each: each.time, reverse=True)


def _describe(scratch: Scratch) -> Abandoned:
    try:
        top = schema.parse(scratch.autosave.read_bytes())
    except Damage:
        top = {}
    name, path = top.get("name"), top.get("path")
    return Abandoned(
        name if isinstance(name, str) else "Untitled",
        datetime.fromtimestamp(scratch.autosave.stat().st_mtime),
        Path(path) if isinstance(path, str) else None,
        scratch.folder,
    )


def _reopen(scratch: Scratch, path: Path | None) -> Document:
    project = schema.decode(scratch.autosave.read_bytes())
    shutil.rmtree(scratch.work, ignore_errors=True)
    scratch.work.mkdir(exist_ok=True)
    store = SourceStore(scratch.sources)
    lost = {source for source in sources_of(project) if not store.mend(source)}
    kept = _without(project, lost)
    store.keep_only(sources_of(kept))
    document = Document(scratch, kept, path, modified=True)
    harmed = [
        old.name
        for old, new in zip(project.tracks, kept.tracks, strict=True)
        if (old.clips, old.cycle) != (new.clips, new.cycle)
    ]
    if harmed:
        document.warning = f"Some audio never reached the disk, and is missing from: {', '.join(harmed)}."
    return document


def _without(project: Project, lost: set[Source]) -> Project:
    project = delete_clips(
        project, {c.id for track in project.tracks for c in track.clips if lost.intersection(c.sources)}
    )
    tracks = (replace(t, cycle=None) if t.cycle and t.cycle.source in lost else t for t in project.tracks)
    project = replace(project, tracks=tuple(tracks))
    for _, split in all_splits(project):
        if any(part.source in lost for part in split.parts):
            # Stale, so that the track is heard whole, and a re-run makes the lost parts anew.
            parts = tuple(part for part in split.parts if part.source not in lost)
            project = with_split(project, replace(split, parts=parts, stale=True))
    return project
