"""The samples of a project's sources: one raw file each, written once and then only mapped."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from dsp.work import Audio, blocks
from editor.audio.peaks import Peaks, write_peaks
from editor.project.model import Project, Source, new_id

SAMPLE_TYPE = np.dtype("<f4")
_BLOCK = 1 << 18


def sources_of(project: Project) -> list[Source]:
    """Every source that the project uses, once each."""
    used = [source for track in project.tracks for clip in track.clips for source in clip.sources]
    used += [track.cycle.source for track in project.tracks if track.cycle]
    splits = (split for track in project.tracks for split in track.splits)
    used += [part.source for split in splits for part in split.parts if part.track_id]
    return list(dict.fromkeys(used))


def byte_size(source: Source) -> int:
    return source.frames * source.channels * SAMPLE_TYPE.itemsize


class SourceStore:
    """Any number of threads and processes may use one folder. A store pickles as its folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._audio: dict[Source, Audio] = {}
        self._peaks: dict[Source, Peaks] = {}

    def __reduce__(self) -> tuple[type[SourceStore], tuple[Path]]:
        return SourceStore, (self.folder,)

    def add(self, audio: Audio) -> Source:
        """Keep a copy of `audio`. A full disk raises OSError and leaves nothing."""
        source = Source(new_id(), *audio.shape)
        self.put(source, _as_bytes(audio))
        return source

    def put(self, source: Source, samples: Iterable[bytes | memoryview]) -> None:
        """Keep a source that already has an id, from the pieces of its file."""
        self.folder.mkdir(exist_ok=True)
        try:
            # Written, not mapped: a full disk under a map kills the process instead of raising.
            with self.path(source).open("wb") as file:
                file.writelines(samples)
            write_peaks(self._mapped(source), self._peaks_path(source))
        except BaseException:
            self.remove(source)
            raise

    def audio(self, source: Source) -> Audio:
        """The samples, as a read-only memory map."""
        if source not in self._audio:
            self._audio[source] = self._mapped(source)
        return self._audio[source]

    def peaks(self, source: Source) -> Peaks:
        if source not in self._peaks:
            self._peaks[source] = Peaks(self.audio(source), self._peaks_path(source))
        return self._peaks[source]

    def mend(self, source: Source) -> bool:
        """Whether its samples are all there, as after a power cut they may not be. Lost peaks are remade."""
        try:
            audio = self.audio(source)
        except (FileNotFoundError, ValueError):
            return False
        try:
            self.peaks(source)
        except (FileNotFoundError, ValueError):
            write_peaks(audio, self._peaks_path(source))
        return True

    def keep_only(self, sources: Iterable[Source]) -> None:
        """Delete all others. Nothing else may be using the folder."""
        ids = {source.id for source in sources}
        for path in self.folder.glob("*"):
            if path.stem not in ids:
                with suppress(OSError):
                    path.unlink()

    def remove(self, source: Source) -> None:
        """Free the disk of a source that nothing will use again, such as a preview's."""
        self._audio.pop(source, None)
        self._peaks.pop(source, None)
        for path in (self.path(source), self._peaks_path(source)):
            # Windows keeps a file that is still mapped. It goes later, with the folder.
            with suppress(OSError):
                path.unlink()

    def close(self) -> None:
        """Let go of the maps."""
        self._audio.clear()
        self._peaks.clear()

    def path(self, source: Source) -> Path:
        return self.folder / f"{source.id}.f32"

    def _peaks_path(self, source: Source) -> Path:
        return self.folder / f"{source.id}.peaks"

    def _mapped(self, source: Source) -> Audio:
        shape = (source.frames, source.channels)
        if not source.frames:
            return np.zeros(shape, np.float32)
        return np.asarray(np.memmap(self.path(source), SAMPLE_TYPE, "r", shape=shape))


def _as_bytes(audio: Audio) -> Iterator[memoryview]:
    for start, end in blocks(0, len(audio), _BLOCK):
        yield np.ascontiguousarray(audio[start:end], SAMPLE_TYPE).data
