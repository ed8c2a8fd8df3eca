"""Downloading one wheel with pip, so that the user's own index, proxy and certificates apply."""

import importlib.util
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from dsp.errors import InputError
from dsp.work import Work
from editor.failures import log
from editor.models.descriptions import Package

NO_DOWNLOADS = "UNWEAVE_NO_DOWNLOADS"
POLL_SECONDS = 0.1
# A wheel and nothing else: pip would run the build script of a source archive.
_OPTIONS = ("--no-deps", "--only-binary=:all:", "--require-hashes", "--no-cache-dir", "--no-input")


def download_obstacle() -> str | None:
    """Why nothing can be downloaded here, to end a sentence with."""
    if os.environ.get(NO_DOWNLOADS, "").lower() not in ("", "0", "false", "no"):
        return f"{NO_DOWNLOADS} forbids downloads"
    return None if pip_command() else "there is no pip to fetch it with"


def pip_command() -> list[str] | None:
    """`uv tool` and some pipx installs have no pip, and the app has no Python."""
    if not getattr(sys, "frozen", False):
        if importlib.util.find_spec("pip"):
            return [sys.executable, "-m", "pip"]
        if wheel := _ensurepip_wheel():
            return [sys.executable, str(wheel / "pip")]
    program = shutil.which("pip3") or shutil.which("pip")
    return [program] if program else None


def download(package: Package, folder: Path, work: Work) -> Path:
    """Into an empty folder. If `work.report` raises, as it does to cancel, pip is ended first."""
    pip = pip_command()
    if (obstacle := download_obstacle()) or not pip:
        raise InputError(obstacle)
    wanted, output = folder / "wanted.txt", folder / "pip.log"
    wanted.write_text(f"{package.name}=={package.version} --hash=sha256:{package.sha256}\n")
    command = [*pip, "download", *_OPTIONS, "--requirement", str(wanted), "--dest", str(folder)]
    with output.open("wb") as file:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            env=_environment(folder),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            while process.poll() is None:
                work.report(min(_largest_file(folder) / package.size, 1))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_SECONDS)
        finally:
            process.kill()
            process.wait()
    wheel = next(folder.glob("*.whl"), None)
    if process.returncode or not wheel:
        text = output.read_text(errors="replace")
        log(f"pip could not download {package}:\n{text}")
        raise InputError(_failure(package, text))
    return wheel


def _ensurepip_wheel() -> Path | None:
    """The copy of pip that Python keeps for new environments. It runs as it is."""
    spec = importlib.util.find_spec("ensurepip")
    return next(Path(spec.origin).parent.glob("_bundled/pip-*.whl"), None) if spec and spec.origin else None


def _environment(folder: Path) -> dict[str, str]:
    return {
        **os.environ,
        # pip then downloads into our folder, where the file's size gives the progress of any release of pip.
        "TMPDIR": str(folder),
        # A pip.py beside the user's songs must not be taken for pip.
        "PYTHONSAFEPATH": "1",
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        "PIP_REQUIRE_VIRTUALENV": "0",
    }


def _largest_file(folder: Path) -> int:
    with suppress(OSError):  # pip moves its files as we look
        return max((path.stat().st_size for path in folder.rglob("*.whl")), default=0)
    return 0


def _failure(package: Package, output: str) -> str:
    if "DO NOT MATCH THE HASHES" in output:
        return f"the file that pip found for {package} does not have the expected SHA-256"
    if "Retrying (" in output:
        return "pip cannot reach its package index"
    if "No matching distribution" in output:
        return f"pip finds no wheel of {package} on its package index"
    lines = output.strip().splitlines() or ["no reason given"]
    last = next((line for line in reversed(lines) if line.startswith("ERROR")), lines[-1])
    return f"pip failed ({last.removeprefix('ERROR: ').strip()[:200]})"
