"""Reading any audio or video file, chosen by its content."""

import stat
from dataclasses import replace
from pathlib import Path

from dsp.errors import InputError
from dsp.work import QUIET, Work
from editor.audio.files import reason
from editor.audio.reading.collector import Recording
from editor.audio.reading.lossless import read_lossless

__all__ = ["Recording", "read_audio"]


def read_audio(path: Path, *, rate: int | None = None, work: Work = QUIET) -> Recording:
    """The whole file, resampled to `rate` if one is given. Whatever stops that is an `InputError`."""
    try:
        _check_file(path)
        recording = read_lossless(path, work)
        if recording is None:
            from editor.audio.reading.compressed import read_compressed  # FFmpeg is slow to load

            recording = read_compressed(path, work)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {reason(error)}.") from error
    if rate is None or rate == recording.rate:
        return recording
    from editor.audio.conforming import resample

    remark = f"{path.name} was resampled from {recording.rate} Hz to {rate} Hz."
    audio = resample(recording.audio, recording.rate, rate, work)
    return replace(recording, audio=audio, rate=rate, warnings=(*recording.warnings, remark))


def _check_file(path: Path) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise InputError(f"Cannot read {path}: it is {kind}.")
    if not status.st_size:
        raise InputError(f"Cannot read {path}: the file is empty.")
