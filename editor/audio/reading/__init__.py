"""Reading any audio or video file, chosen by its content."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from dsp.errors import InputError
from dsp.work import QUIET, Work
from editor.audio.chunks import read_tempo
from editor.audio.files import reason
from editor.audio.reading.collector import Recording
from editor.audio.reading.lossless import is_lossless, read_lossless
from editor.audio.reading.tagged import read_tags
from editor.audio.sound_tracks import SoundTrack

__all__ = ["Recording", "read_audio", "sound_tracks"]


def sound_tracks(path: Path) -> tuple[SoundTrack, ...]:
    """At least one, even of a file that will prove to hold none."""
    with _readable(path):
        if is_lossless(path):
            return (SoundTrack(1),)
        from editor.audio.reading.streams import probe_sound_tracks

        return probe_sound_tracks(path) or (SoundTrack(1),)


def read_audio(
    path: Path, *, sound_track: SoundTrack | None = None, rate: int | None = None, work: Work = QUIET
) -> Recording:
    """The whole file, resampled to `rate` if one is given. Whatever stops that is an `InputError`."""
    with _readable(path):
        recording = read_lossless(path, work)
        if recording is None:
            from editor.audio.reading.compressed import read_compressed  # FFmpeg is slow to load

            recording = read_compressed(path, sound_track.number if sound_track else None, work)
        tags = read_tags(path)
    if sound_track and sound_track.is_stem:
        tags = tags.of_part(sound_track.name)
    recording = replace(recording, tags=tags, bpm=read_tempo(path))
    if rate is None or rate == recording.rate:
        return recording
    from editor.audio.conforming import resample

    remark = f"{path.name} was resampled from {recording.rate} Hz to {rate} Hz."
    audio = resample(recording.audio, recording.rate, rate, work)
    return replace(recording, audio=audio, rate=rate, warnings=(*recording.warnings, remark))


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        _check_file(path)
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {reason(error)}.") from error


def _check_file(path: Path) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise InputError(f"Cannot read {path}: it is {kind}.")
    if not status.st_size:
        raise InputError(f"Cannot read {path}: the file is empty.")
