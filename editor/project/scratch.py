"""Each open document's own folder, which a lock marks as in use for as long as its process lives."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from dsp.errors import InputError
from editor.audio.files import reason, remove_staged
from editor.project.model import new_id
from resources.home import home as home


def default_root() -> Path:
    return home() / "scratch"


class Scratch:
    def __init__(self, folder: Path, patience_seconds: float = 0) -> None:
        """Take the folder's lock. Raises TimeoutError if another document holds it."""
        self.folder = folder
        self.sources = folder / "sources"
        self.work = folder / "work"
        self.autosave = folder / "autosave.json"
        self._save_note = folder / "saving"
        # Beside the folder, so that it is held before the folder appears and until it has gone.
        self._lock_path = folder.with_suffix(".lock")
        self._lock = FileLock(self._lock_path, timeout=patience_seconds, thread_local=False)
        self._lock.acquire()

    @classmethod
    def create(cls, root: Path | None = None) -> Scratch:
        root = (root or default_root()).absolute()
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            scratch = cls(root / new_id())
            for folder in (scratch.folder, scratch.sources, scratch.work):
                folder.mkdir()
        except OSError as error:
            remedy = "Set UNWEAVE_HOME to another folder."
            raise InputError(f"Cannot keep working files in {root}: {reason(error)}. {remedy}") from error
        return scratch

    @contextmanager
    def noting_save(self, path: Path) -> Iterator[str]:
        """Note where a save's temporary file will be, and give the tag that marks it as ours."""
        # A full scratch disk is the very time when saving elsewhere has to work.
        with suppress(OSError):
            self._save_note.write_bytes(os.fsencode(Path(os.path.realpath(path)).parent))
        try:
            yield self.folder.name
        finally:
            with suppress(OSError):
                self._save_note.unlink()

    def clear_killed_save(self) -> None:
        with suppress(OSError, ValueError):
            remove_staged(Path(os.fsdecode(self._save_note.read_bytes())), self.folder.name)
            self._save_note.unlink()

    def release(self) -> None:
        self._lock.release()

    def delete(self) -> None:
        """The autosave goes first, so that a folder that is only partly deleted is never offered back."""
        with suppress(OSError):
            self.autosave.unlink()
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()
        with suppress(OSError):
            self._lock_path.unlink()
