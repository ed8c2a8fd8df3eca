"""Opening, importing, saving and recovering, none of which makes the window wait."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from dsp.work import Work
from editor.audio.files import safe_name
from editor.audio.sound_tracks import Song
from editor.operations.importing import DemoTask, Imports, ImportTask
from editor.operations.job import Job, ProcessJob
from editor.operations.landing import land_imports
from editor.project import recovery, storage
from editor.project.document import Document
from editor.ui import dialogs
from editor.ui.commands.context import Context
from editor.ui.sound_track_dialog import choose_sound_tracks


class Files(QObject):
    song_opened = Signal()
    imported = Signal(object)
    saved = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context, self._state, self._jobs = context, context.state, context.jobs
        self.starting = False
        """Whether the offer to recover work is still to come."""

    @property
    def name(self) -> str:
        document = self._state.document
        return (
            document.path.stem
            if document.path
            else next((t.name for t in document.project.tracks), "Untitled")
        )

    def new(self) -> None:
        self._context.notices.clear()
        self.once_safe(lambda: self._adopt(Document.new()))

    def choose_and_open(self) -> None:
        context = self._context
        self.open(
            dialogs.files_to_open(context.window, "Open", context.preferences.folder, dialogs.OPENABLE_FILES)
        )

    def open(self, paths: Sequence[Path], songs: Sequence[Song] = ()) -> None:
        """A project, or songs as the tracks of a new project. `songs` are their sound tracks, if chosen."""
        if not paths:
            return
        if storage.is_project(paths[0]):
            self.once_safe(lambda: self._open_project(paths[0]))
        else:
            self.once_safe(lambda: self._open_songs(songs or [Song(path) for path in paths]))

    def open_demo(self) -> None:
        self.once_safe(lambda: self._open_songs([]))

    def take_dropped(self, paths: Sequence[Path]) -> None:
        if self._state.project.tracks and not storage.is_project(paths[0]):
            self.import_audio(paths)
        else:
            self.open(paths)

    def choose_and_import(self) -> None:
        window, folder = self._context.window, self._context.preferences.folder
        if paths := dialogs.files_to_open(window, "Import audio", folder, dialogs.SONG_FILES, several=True):
            self.import_audio(paths)

    def import_audio(self, paths: Sequence[Path]) -> None:
        document = self._state.document
        if not document.project.tracks and not document.undo_label:
            self.open(paths)
        else:
            self._import_songs([Song(path) for path in paths])

    def save(self, then: Callable[[], object] | None = None, *, choose: bool = False) -> None:
        document, preferences = self._state.document, self._context.preferences
        suggestion = document.path or preferences.folder / (safe_name(self.name) + storage.SUFFIX)
        path = document.path
        if choose or path is None:
            path = dialogs.file_to_save(self._context.window, "Save project", suggestion, "Unweave project")
        if path is None:
            return

        def done(_: object) -> None:
            preferences.add_recent_file(path)
            self._state.said.emit(f"Saved {path}")
            self.saved.emit()
            if then:
                self.once_safe(then)  # it may have been edited while it was being saved

        self._jobs.start(
            f"Saving {path.name}", Job(lambda work: document.save(path, work)), done, role="saving"
        )

    def once_safe(self, proceed: Callable[[], object]) -> None:
        """Go on when no work would be lost: at once, after a save, or never."""
        if self._jobs.running("saving"):
            self._state.said.emit("The project is still being saved.")
            return
        if (running := self._jobs.shown) and running.role == "main":
            text = f"{running.label} is not finished."
            if not dialogs.ask(self._context.window, "Still working", text, risky="Stop it", refusal="Wait"):
                return
        if not self._state.document.modified:
            proceed()
            return
        question = f"Save the changes to {self.name}?"
        answer = dialogs.ask(self._context.window, "Unsaved work", question, "Save", risky="Discard")
        if answer == "Save":
            self.save(proceed)
        elif answer:
            proceed()

    def offer_recovery(self, otherwise: Callable[[], object], wanted: Path | None = None) -> None:
        """Offer each project that an editor left behind, until one is taken."""

        def offer(found: Sequence[recovery.Abandoned]) -> None:
            self.starting = False
            for lost in found:
                when = f"{lost.time:%d %B, %H:%M}"
                text = f"Unweave stopped before {lost.name} was saved. Your work as of {when} is still here."
                answer = dialogs.ask(
                    self._context.window, "Recover work", text, "Recover", risky="Discard", refusal="Later"
                )
                if answer == "Recover":
                    self._jobs.start(f"Recovering {lost.name}", Job(partial(_recover, lost)), self._adopt)
                    if wanted:
                        self._context.notices.tell(
                            f"{wanted.name} was not opened: recovered work came first."
                        )
                    return
                if answer:
                    threading.Thread(target=lost.discard).start()
            otherwise()

        self.starting = True
        self._jobs.start(
            "Starting",
            Job(lambda work: recovery.abandoned()),
            offer,
            role="background",
            otherwise=lambda: offer([]),
        )

    def _open_project(self, path: Path) -> None:
        def done(document: Document) -> None:
            self._context.preferences.add_recent_file(path)
            self._adopt_unless_edited(document, before)

        def unwanted() -> None:
            if job.succeeded:
                close_quietly(job.value)

        self._begin_opening()
        before = self._state.project
        job = Job(lambda work: Document.open(path, work=work))
        self._jobs.start(f"Opening {path.name}", job, done, otherwise=unwanted)

    def _import_songs(self, songs: Sequence[Song]) -> None:
        def landed(imports: Imports) -> None:
            self._tell_of(imports)
            if imports.songs:
                before = self._state.project
                self._state.edit("Import audio", land_imports(before, imports.songs))
                self.imported.emit(tuple(t.id for t in self._state.project.tracks if not before.track(t.id)))
            self._ask_for_sound_tracks(songs, imports, self._import_songs)

        document, project = self._state.document, self._state.project
        task = ImportTask(
            tuple(songs),
            document.sources,
            project.rate if project.tracks else None,
            project.layouts if project.tracks else (),
        )
        self._jobs.start(f"Importing {songs[0].path.name}", ProcessJob(task, document.work_folder), landed)

    def _ask_for_sound_tracks(
        self, songs: Sequence[Song], imports: Imports, then: Callable[[Sequence[Song]], None]
    ) -> None:
        if imports.undecided and (
            chosen := choose_sound_tracks(self._context.window, songs, imports.undecided)
        ):
            then(chosen)

    def _open_songs(self, songs: Sequence[Song]) -> None:
        """With none, the demo."""

        def done(imports: Imports) -> None:
            if imports.songs:
                document.start(land_imports(document.project, imports.songs))
                self._adopt_unless_edited(document, before, lambda: opened(imports))
            else:
                close_quietly(document)
                self._tell_of(imports)
                self._ask_for_sound_tracks(songs, imports, open_chosen)

        def open_chosen(chosen: Sequence[Song]) -> None:
            if self._state.project is before:
                self._open_songs(chosen)
            else:
                self.once_safe(lambda: self._open_songs(chosen))

        def opened(imports: Imports) -> None:
            self._tell_of(imports)
            for song in songs[:1]:
                self._context.preferences.add_recent_file(song.path)
            self._state.select(track_ids=(document.project.tracks[0].id,), span=imports.songs[0].mark)
            self.song_opened.emit()

        self._begin_opening()
        before, document = self._state.project, Document.new()
        task = ImportTask(tuple(songs), document.sources) if songs else DemoTask(document.sources)
        job = ProcessJob(task, document.work_folder)
        label = f"Opening {songs[0].path.name}" if songs else "Making the demo song"
        self._jobs.start(label, job, done, otherwise=lambda: close_quietly(document))

    def _begin_opening(self) -> None:
        self._context.notices.clear()
        self._jobs.cancel("main")

    def _adopt_unless_edited(
        self, document: Document, before: object, then: Callable[[], None] = lambda: None
    ) -> None:
        """The window stays live while a file opens, so there may be new work to ask about."""

        def adopt() -> None:
            self._adopt(document)
            then()

        if self._state.project is before and not self._jobs.running("saving"):
            adopt()
        else:
            self.once_safe(adopt)

    def _adopt(self, document: Document) -> None:
        old = self._state.document
        self._jobs.cancel("main", "background")
        self._state.replace_document(document)
        close_quietly(old, after=[activity.job for activity in self._jobs.activities])

    def _tell_of(self, imports: Imports) -> None:
        self._context.notices.tell(*imports.warnings)
        self._context.notices.error(*imports.failures)


def _recover(lost: recovery.Abandoned, work: Work) -> Document:
    return lost.recover()


def close_quietly(document: Document, after: Sequence[Job] = ()) -> None:
    """Deleting gigabytes of scratch audio takes a moment, which the window need not wait for."""

    def close() -> None:
        for job in after:
            job.wait()
        document.close()

    threading.Thread(target=close, name="closing").start()
