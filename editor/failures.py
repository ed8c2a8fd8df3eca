"""Turning any failure into one line for the user, and keeping the details of unexpected ones."""

import contextlib
import os
import time
import traceback
from pathlib import Path

from dsp.errors import InputError

LARGEST_LOG_BYTES = 1_000_000


def log_path() -> Path:
    import platformdirs

    return Path(os.environ.get("UNWEAVE_HOME") or platformdirs.user_log_dir("unweave", False)) / "unweave.log"


def log(text: str) -> None:
    path = log_path()
    with contextlib.suppress(OSError):  # the error itself is still shown
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > LARGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {text}\n")


def explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "There is not enough memory. Close other programs, or try a shorter song."
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.strerror}: {error.filename}." if error.filename else f"{error.strerror}."
    else:
        log("".join(traceback.format_exception(error)))
        message = f"Unexpected error ({type(error).__name__}: {error}). The details are in {log_path()}."
    return " ".join(message.splitlines())
