"""The `unweave` command."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from editor.cli.console import complain
from editor.cli.parser import parse

INTERRUPTED = 130
# The most that macOS grants.
OPEN_FILES = 10_240


def main(arguments: Sequence[str] | None = None) -> int:
    _prepare_process()
    call = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        status: int = call.handler(call)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("unweave: stopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        complain(error)
        return 1
    return status


def _allow_many_files() -> None:
    """Each source in use holds two files open, and each mend makes two sources. macOS starts with 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _prepare_process() -> None:
    # Our own threads already fill the cores, and BLAS threads on top of them only spin.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # So that `kill` clears away half-written files, as Ctrl+C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _allow_many_files()
    if sys.stdout is None:  # a windowed app on Windows has no console
        sys.stdout = sys.stderr = io.StringIO()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
