"""Running an operation on songs from the command line."""

import json
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import platformdirs

from dsp.errors import InputError
from dsp.values import Grid, Loop, Span
from dsp.work import Audio, Work
from editor.audio.conforming import match_shapes
from editor.audio.files import nameless_file, unique_names
from editor.audio.formats import SONG_SUFFIXES
from editor.audio.reading import read_audio
from editor.audio.room import Room
from editor.cli.console import complain, progress_bar, warn
from editor.cli.delivery import Delivery
from editor.operations.definition import Operation, Request, Result, Value


def operate(call: Namespace) -> int:
    operation: Operation = call.operation
    _warn_of_idle_settings(operation, _settings(call))
    if not operation.takes_batch or not _is_batch(call.songs):
        _operate_on(call, call.songs, call.out)
        return 0
    songs = [song for path in call.songs for song in _songs_in(path)]
    if not songs:
        raise InputError(f"There are no songs in {', '.join(map(str, call.songs))}.")
    failed = 0
    for song, name in zip(songs, unique_names(song.stem for song in songs), strict=True):
        try:
            _operate_on(call, [song], call.out / name if call.out else None, headed=True)
        except BrokenPipeError:
            raise
        except Exception as error:
            complain(error, str(song))
            failed += 1
    return int(failed > 0)


def working_room() -> Room:
    """The temporary folder is often held in memory, so the cache folder comes first."""
    folder = platformdirs.user_cache_path("unweave", False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        nameless_file(folder).close()
    except OSError:
        folder = Path(tempfile.gettempdir())
    return Room(folder)


def _settings(call: Namespace) -> dict[str, Value]:
    return {setting.key: getattr(call, f"setting_{setting.key}") for setting in call.operation.settings}


def _warn_of_idle_settings(operation: Operation, values: dict[str, Value]) -> None:
    for each in operation.settings:
        if not each.matters(values) and values[each.key] != each.default:
            warn(f"{each.flag} does nothing here: it works only {each.condition}.")


def _is_batch(paths: Sequence[Path]) -> bool:
    return len(paths) > 1 or paths[0].is_dir()


def _songs_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    visible = (file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
    return sorted(file for file in visible if file.suffix.lower() in SONG_SUFFIXES)


def _operate_on(call: Namespace, songs: Sequence[Path], folder: Path | None, *, headed: bool = False) -> None:
    operation: Operation = call.operation
    delivery = Delivery(call, songs, folder)
    delivery.check_before()
    warnings: list[str] = []
    try:
        with progress_bar(f"{operation.doing}: {songs[0].name}") as report:
            work = Work(report, working_room().allocate)
            with ThreadPoolExecutor(1) as pool:
                pool.submit(operation.load)  # SciPy loads while the song is read
                request = _request(call, songs, work.part(0, 0.1), warnings)
            delivery.check_room(request)
            result = operation.run(request, work.part(0.1, 0.9))
            warnings += result.remarks
            files = delivery.write(request, result, work.part(0.9, 1), warnings)
    finally:
        for warning in warnings:
            warn(f"{songs[0].name}: {warning}" if headed and songs[0].name not in warning else warning)
    _print_result(call, songs, result, files, headed)


def _request(call: Namespace, songs: Sequence[Path], work: Work, warnings: list[str]) -> Request:
    rate: int | None = None
    read: list[Audio] = []
    for path in [*songs, *filter(None, [call.reference])]:
        recording = read_audio(path, rate=rate, work=work)
        rate = recording.rate
        read.append(recording.audio)
        warnings += recording.warnings
    assert rate is not None
    inputs = read[: len(songs)]
    if len({audio.shape for audio in inputs}) > 1:
        inputs = match_shapes(inputs, work)
        warnings.append("The tracks differ in length or channels, so the smaller one was filled out.")
    further = tuple(Span(round(start * rate), round(end * rate)) for start, end in call.also)
    return Request(
        tuple(inputs),
        rate,
        _settings(call),
        loops=tuple(
            Loop(start * rate, (end - start) * rate, further_solos=further) for start, end in call.loop
        ),
        reference=read[-1] if call.reference else None,
        grid=Grid(call.bpm, (call.downbeat or 0) * rate, call.beats or 4) if call.bpm else None,
    )


def _print_result(
    call: Namespace, songs: Sequence[Path], result: Result, files: list[Path], headed: bool
) -> None:
    if call.json:
        named = {"song": str(songs[0])} if len(songs) == 1 else {}
        written = {"files": list(map(str, files))} if files else {}
        print(json.dumps({**named, **result.report, **written}, allow_nan=False), flush=True)
        return
    lines = [f"== {songs[0]}"] if headed else []
    lines += [result.text.rstrip()] if result.text else []
    print(*lines, *files, sep="\n", flush=True)
