"""Keeping the description of unsaved work in the scratch folder, where its audio already is."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from editor.audio.files import flush_to_disk, reason
from editor.project import schema
from editor.project.model import Project, Source
from editor.project.scratch import Scratch
from editor.project.sources import SourceStore, sources_of
from editor.project.storage import sync

# The rest after each write, so that a drag is not written at every step. A crash loses at most this much.
REST_SECONDS = 0.2

Unsaved = tuple[Project, Path | None]


class Autosave:
    """`unsaved` gives the work that a crash would lose, and its file. A thread runs only while needed."""

    def __init__(self, scratch: Scratch, store: SourceStore, unsaved: Callable[[], Unsaved | None]) -> None:
        self._scratch, self._store, self._unsaved = scratch, store, unsaved
        self._state = threading.Condition()
        self._writing = threading.Lock()
        self._thread: threading.Thread | None = None
        self._stale = self._closed = self._failing = False
        self._synced: set[Source] = set()
        self._problem: str | None = None

    def changed(self) -> None:
        with self._state:
            self._stale = True
            if self._thread is None and not self._closed:
                self._thread = threading.Thread(target=self._run, name="autosave")
                self._thread.start()

    def write_now(self) -> None:
        with self._writing:
            if self._closed:
                return
            try:
                self._write()
                self._failing = False
            except Exception as error:
                self._report(error)

    def take_problem(self) -> str | None:
        with self._state:
            problem, self._problem = self._problem, None
        return problem

    def close(self) -> None:
        with self._state:
            self._closed = True
            self._state.notify_all()
            thread = self._thread
        if thread:
            thread.join()

    def _run(self) -> None:
        while self._take_change():
            self.write_now()
            self._sync_a_source()
            with self._state:
                self._state.wait_for(lambda: self._closed, REST_SECONDS)

    def _take_change(self) -> bool:
        with self._state:
            wanted, self._stale = self._stale and not self._closed, False
            if not wanted:
                self._thread = None
            return wanted

    def _write(self) -> None:
        unsaved = self._unsaved()
        if unsaved is None:
            self._scratch.autosave.unlink(missing_ok=True)
            return
        project, path = unsaved
        name = path.stem if path else next((track.name for track in project.tracks), None)
        temporary = self._scratch.autosave.with_suffix(".part")
        with temporary.open("wb") as file:
            file.write(schema.encode(project, name=name, path=str(path) if path else None))
            file.flush()
            flush_to_disk(file.fileno())
        temporary.replace(self._scratch.autosave)

    def _sync_a_source(self) -> None:
        """Against a power cut. One at a time, so that the next change is not kept waiting for them all."""
        unsaved = self._unsaved()
        waiting = set(sources_of(unsaved[0])) - self._synced if unsaved else set()
        if waiting:
            source = waiting.pop()
            sync(self._store.path(source))
            self._synced.add(source)
        if waiting:
            self.changed()

    def _report(self, error: Exception) -> None:
        """Once for each run of failures."""
        if self._failing:
            return
        self._failing = True
        logging.getLogger(__name__).error("Autosave failed", exc_info=error)
        why = reason(error) if isinstance(error, OSError) else repr(error)
        with self._state:
            self._problem = f"Autosave failed: {why}. Save the project to keep your work safe."
