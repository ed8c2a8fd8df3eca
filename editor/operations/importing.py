"""Tasks that bring audio into a project's store."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from dsp.values import Span
from dsp.work import Work
from editor.audio.channels import Layouts, fit_layout, layout_for, with_layout
from editor.audio.files import check_writable
from editor.audio.sound_tracks import Song, SoundTrack
from editor.audio.tags import NO_TAGS, Tags
from editor.failures import explain
from editor.operations.job import Task
from editor.project.model import Source
from editor.project.sources import SourceStore


@dataclass(frozen=True)
class Imported:
    """`bpm` is the tempo that a loop file carries, and `mark` is where the demo's first loop plays alone."""

    name: str
    source: Source
    rate: int
    bpm: float | None = None
    file: str = ""
    mark: Span | None = None
    layout: int = layout_for(2)
    tags: Tags = NO_TAGS


@dataclass(frozen=True)
class Imports:
    """While any file is `undecided` among its sound tracks, nothing is read."""

    songs: tuple[Imported, ...]
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    undecided: Mapping[Path, tuple[SoundTrack, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class ImportTask(Task[Imports]):
    """`rate` and `layouts` are the project's. With none, the first file's hold.

    One bad file does not stop the rest.
    """

    songs: tuple[Song, ...]
    store: SourceStore
    rate: int | None = None
    layouts: Layouts = ()

    def run(self, work: Work) -> Imports:
        from editor.audio.reading import read_audio

        if undecided := self._undecided():
            return Imports((), undecided=undecided)
        songs: list[Imported] = []
        warnings: list[str] = []
        failures: list[str] = []
        rate, layouts = self.rate, self.layouts
        for index, song in enumerate(self.songs):
            step = work.part(index / len(self.songs), (index + 0.9) / len(self.songs))
            try:
                read = read_audio(song.path, sound_track=song.sound_track, rate=rate, work=step)
                check_writable(self.store.folder, read.audio.nbytes)
                layout = layout_for(read.audio.shape[1], with_layout(layouts, read.layout))
                source = self.store.add(fit_layout(read.audio, read.layout, layout))
            except Exception as error:
                failures.append(explain(error))
                continue
            rate, layouts = read.rate, with_layout(layouts, layout)
            file = str(song.path.resolve())
            songs.append(Imported(song.name, source, rate, read.bpm, file, layout=layout, tags=read.tags))
            warnings += read.warnings
            if layout != read.layout:
                warnings.append(
                    f"{song.path.name} has other speakers than the project, and was mixed to fit."
                )
        return Imports(tuple(songs), tuple(dict.fromkeys(warnings)), tuple(failures))

    def _undecided(self) -> dict[Path, tuple[SoundTrack, ...]]:
        from editor.audio.reading import sound_tracks

        found = {}
        for song in self.songs:
            with suppress(Exception):  # reading it will say what is wrong
                if song.sound_track is None and len(tracks := sound_tracks(song.path)) > 1:
                    found[song.path] = tracks
        return found


@dataclass(frozen=True)
class DemoTask(Task[Imports]):
    store: SourceStore

    def run(self, work: Work) -> Imports:
        from editor.operations.demo import demo

        audio, rate, mark = demo()
        return Imports((Imported("Demo song", self.store.add(audio), rate, mark=mark),))
