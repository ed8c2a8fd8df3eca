"""Tasks that bring audio into a project's store."""

from dataclasses import dataclass
from pathlib import Path

from dsp.values import Span
from dsp.work import Work
from editor.audio.files import check_writable
from editor.failures import explain
from editor.operations.job import Task
from editor.project.model import Source
from editor.project.sources import SourceStore


@dataclass(frozen=True)
class Imported:
    """`bpm` is the tempo that a loop file carries, and `solo` is where the demo's first loop plays alone."""

    name: str
    source: Source
    rate: int
    bpm: float | None = None
    file: str = ""
    solo: Span | None = None


@dataclass(frozen=True)
class Imports:
    songs: tuple[Imported, ...]
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()


@dataclass(frozen=True)
class ImportTask(Task[Imports]):
    """With no `rate`, the first file's holds. One bad file does not stop the rest."""

    paths: tuple[Path, ...]
    store: SourceStore
    rate: int | None = None

    def run(self, work: Work) -> Imports:
        from editor.audio.chunks import read_tempo
        from editor.audio.reading import read_audio

        songs: list[Imported] = []
        warnings: list[str] = []
        failures: list[str] = []
        for index, path in enumerate(self.paths):
            step = work.part(index / len(self.paths), (index + 0.9) / len(self.paths))
            try:
                recording = read_audio(path, rate=songs[0].rate if songs else self.rate, work=step)
                check_writable(self.store.folder, recording.audio.nbytes)
                songs.append(
                    Imported(
                        path.stem,
                        self.store.add(recording.audio),
                        recording.rate,
                        read_tempo(path),
                        str(path.resolve()),
                    )
                )
                warnings += recording.warnings
            except Exception as error:
                failures.append(explain(error))
        return Imports(tuple(songs), tuple(warnings), tuple(failures))


@dataclass(frozen=True)
class DemoTask(Task[Imports]):
    store: SourceStore

    def run(self, work: Work) -> Imports:
        from editor.operations.demo import demo

        audio, rate, solo = demo()
        return Imports((Imported("Demo song", self.store.add(audio), rate, solo=solo),))
