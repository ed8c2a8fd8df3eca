"""Prints the newest Python on this machine, if it is of a later series than the one that runs this."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Only a final, ordinary CPython that can make an environment has wheels for all that we need.
PROBE = """
import ensurepip, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def output_of(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def candidates() -> Iterator[Path]:
    for folder in os.get_exec_path():
        yield from (
            path for path in Path(folder).glob("python3*") if re.fullmatch(r"python3(\.\d+)?", path.name)
        )
    # pyenv's shims run only the versions that are switched on.
    told = output_of("pyenv", "root") if shutil.which("pyenv") else ""
    root = os.environ.get("PYENV_ROOT") or told or Path.home() / ".pyenv"
    yield from Path(root).glob("versions/*/bin/python3")


def main() -> None:
    versions = {path: tuple(map(int, output_of(str(path), "-c", PROBE).split())) for path in candidates()}
    newer = [path for path, version in versions.items() if version[:2] > sys.version_info[:2]]
    if newer:
        print(max(newer, key=versions.__getitem__))


if __name__ == "__main__":
    main()
