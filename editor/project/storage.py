"""The `.unweave` file: a ZIP of the project's description and the samples of its sources."""

from __future__ import annotations

import os
import shutil
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np

from dsp.errors import InputError
from dsp.work import QUIET, Work
from editor.audio.files import check_writable, flush_to_disk, reason, staged
from editor.project import schema
from editor.project.codecs import Damage
from editor.project.model import Project, Source
from editor.project.packing import BLOCK_FRAMES, HEADER, packed_blocks, unpacked_blocks
from editor.project.scratch import Scratch
from editor.project.sources import SAMPLE_TYPE, SourceStore, byte_size, sources_of

SUFFIX = ".unweave"
DESCRIPTION = "project.json"
LARGEST_DESCRIPTION = 128 << 20
# For what is not packed by us. This leaves room for one that was zipped again, and none for a bomb.
MOST_COMPRESSION = 50
SMALL_ENOUGH = 16 << 20
# The least that sound packs to, as a share of its size: a quiet 16-bit song.
LEAST_PACKED_SHARE = 0.2
_PIECE = 1 << 20
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, UnicodeError)


def is_project(path: Path) -> bool:
    """Whether it is meant as a project, by its name or by how it begins."""
    if path.suffix.lower() == SUFFIX:
        return True
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                header = file.read(30 + len(DESCRIPTION))
            return header.startswith(b"PK\3\4") and header.endswith(DESCRIPTION.encode())
    return False


def write_project(
    path: Path,
    project: Project,
    store: SourceStore,
    work: Work = QUIET,
    tag: str | None = None,
    earlier: Path | None = None,
) -> None:
    """All or nothing. Any failure is an InputError, and leaves an older file at `path` as it was.

    Sources never change, so those in an `earlier` save of the project are copied, not packed again.
    """
    description, sources = _description(project, path), sources_of(project)
    # Through a link, so that the link stays one.
    target = Path(os.path.realpath(path))
    check_writable(target.parent, len(description) + sum(_least_size(store, each) for each in sources))
    advance = _progress(work, sum(map(byte_size, sources)))
    with staged(path, tag) as staging:
        temporary = staging.path_for(target)
        with temporary.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive, _earlier_save(earlier) as saved:
                archive.writestr(_entry(DESCRIPTION, len(description)), description)
                for source in sources:
                    with archive.open(_entry(_entry_name(source), 2 * byte_size(source)), "w") as packed:
                        for piece, size in _copied(saved, source) or packed_blocks(store.audio(source)):
                            packed.write(piece)
                            advance(size)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
    sync(target.parent)


def read_project(path: Path, store: SourceStore, work: Work = QUIET) -> Project:
    """Unpack its audio into `store`, and write nowhere else. Any refusal is an InputError."""
    with refusals(str(path)):
        if not path.is_file():
            raise InputError(
                f"Cannot open {path}: {'it is not a file' if path.exists() else 'no such file'}."
            )
        with path.open("rb") as file:
            try:
                with zipfile.ZipFile(file) as archive:
                    return _unpack(archive, path, store, work)
            except _ZIP_ERRORS as error:
                raise Damage("it is cut short, corrupted or not a project") from error


@contextmanager
def opened(path: Path, work: Work = QUIET) -> Iterator[tuple[Project, SourceStore]]:
    """Read a project for a while. Even if the process is killed, nothing is offered for recovery."""
    scratch = Scratch.create()
    store = SourceStore(scratch.sources)
    try:
        yield read_project(path, store, work), store
    finally:
        store.close()
        scratch.delete()


@contextmanager
def refusals(name: str) -> Iterator[None]:
    """Put whatever stops a project from opening into the user's words."""
    try:
        yield
    except Damage as damage:
        raise InputError(f"Cannot open {name}, which is damaged: {damage}.") from damage
    except schema.NewerVersion as error:
        raise InputError(f"{name} is from a newer version of Unweave. Update to open it.") from error
    except OSError as error:
        raise InputError(f"Cannot open {name}: {reason(error)}.") from error


def sync(path: Path) -> None:
    """Put a file, or a folder's list of names, on the disk itself, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        try:
            flush_to_disk(descriptor)
        finally:
            os.close(descriptor)


def _description(project: Project, path: Path) -> bytes:
    """Read back first: a file that would not open must never replace one that does."""
    description = schema.encode(project)
    try:
        if len(description) > LARGEST_DESCRIPTION:
            raise Damage("the project holds too much")
        schema.decode(description)
    except Damage as damage:
        raise InputError(f"Cannot save {path}: {damage}.") from damage
    return description


def _least_size(store: SourceStore, source: Source) -> int:
    probes = store.audio(source)[:: BLOCK_FRAMES // 4]
    return round(LEAST_PACKED_SHARE * byte_size(source) * np.count_nonzero(probes) / max(probes.size, 1))


@contextmanager
def _earlier_save(path: Path | None) -> Iterator[zipfile.ZipFile | None]:
    with ExitStack() as stack:
        archive = None
        with suppress(OSError, *_ZIP_ERRORS):
            archive = stack.enter_context(zipfile.ZipFile(path)) if path and path.is_file() else None
        yield archive


def _copied(saved: zipfile.ZipFile | None, source: Source) -> Iterator[tuple[bytes, int]] | None:
    """Its packed pieces, each with the size of the samples that it stands for, if their checksum holds."""
    if saved is None:
        return None
    try:
        entry = _find(saved, _entry_name(source))
        with saved.open(entry) as packed:
            while packed.read(_PIECE):
                pass
    except (Damage, OSError, *_ZIP_ERRORS):
        return None

    def pieces() -> Iterator[tuple[bytes, int]]:
        with saved.open(entry) as packed:
            for piece in _pieces(packed):
                yield piece, byte_size(source) * len(piece) // entry.file_size

    return pieces()


def _unpack(archive: zipfile.ZipFile, path: Path, store: SourceStore, work: Work) -> Project:
    allowed = SMALL_ENOUGH + MOST_COMPRESSION * path.stat().st_size
    too_large = InputError(f"Cannot open {path}: it would be absurdly large when unpacked.")
    entry = _find(archive, DESCRIPTION)
    if entry.file_size > min(allowed, LARGEST_DESCRIPTION):
        raise too_large
    with archive.open(entry) as packed:
        project = schema.decode(b"".join(_pieces(packed)))
    sources = sources_of(project)
    size, names = sum(map(byte_size, sources)), set(archive.namelist())
    # Version 1 held bare samples. Packed silence takes a header for each block, and may well be long.
    bare = {source for source in sources if _entry_name(source) not in names}
    if sum(byte_size(s) if s in bare else s.frames // BLOCK_FRAMES * HEADER.size for s in sources) > allowed:
        raise too_large
    # The peaks take an eighth more.
    check_writable(store.folder, size + size // 8)
    advance = _progress(work, size)
    for source in sources:
        with archive.open(_find(archive, _entry_name(source, bare=source in bare))) as file:
            pieces = _pieces(file) if source in bare else unpacked_blocks(file, source)
            store.put(source, _samples(pieces, byte_size(source), advance))
    return project


def _find(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    try:
        entry = archive.getinfo(name)
    except KeyError:
        raise Damage(f"{name} is missing from it") from None
    # Other methods can unpack without bound from a single read.
    plain = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) and not entry.flag_bits & 1
    if not plain or not 0 <= entry.header_offset <= archive.start_dir:
        raise Damage(f"{name} is packed in a way that projects never are")
    return entry


def _samples(pieces: Iterator[bytes], size: int, advance: Callable[[int], None]) -> Iterator[bytes]:
    """Exactly `size` bytes, with silence for any sample that is not a number."""
    for piece in pieces:
        size -= len(piece)
        if size < 0 or len(piece) % SAMPLE_TYPE.itemsize:
            raise Damage("some of its audio has the wrong length")
        samples = np.frombuffer(piece, SAMPLE_TYPE)
        finite = np.isfinite(samples)
        yield piece if finite.all() else np.where(finite, samples, 0).astype(SAMPLE_TYPE).tobytes()
        advance(len(piece))
    if size:
        raise Damage("some of its audio has the wrong length")


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    while piece := file.read(_PIECE):
        yield piece


def _progress(work: Work, size: int) -> Callable[[int], None]:
    done = 0

    def advance(more: int) -> None:
        nonlocal done
        done += more
        work.report(done / size)

    return advance


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    """Undated, so that the same project gives the same file. A bound on its size settles ZIP64."""
    entry = zipfile.ZipInfo(name)
    entry.file_size = size
    entry.external_attr = 0o644 << 16
    return entry


def _entry_name(source: Source, *, bare: bool = False) -> str:
    return f"sources/{source.id}.{'f32' if bare else 'packed'}"
