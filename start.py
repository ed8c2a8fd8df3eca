#!/usr/bin/env python3
"""Sets Unweave up in `.venv` and starts it. Needs nothing but Python 3.11 or later.

python3 start.py              the editor with the demo song; with no display, unmixes the demo into a folder
python3 start.py test [...]   the tests, with any further arguments for pytest
python3 start.py ARGS...      any `unweave` command

With UNWEAVE_VENV=NAME it uses `.venv-NAME` instead, as a second Python must.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / f".venv-{os.environ.get('UNWEAVE_VENV', '')}".rstrip("-")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
UNWEAVE = (str(PYTHON), "-P", "-m", "editor")

# What Qt and sounddevice load on Debian and its relatives, and a font for Qt to draw with.
RUNNING_PACKAGES = (
    "libportaudio2 libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libxkbcommon-x11-0 libx11-xcb1 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 "
    "libxcb-shape0 libxcb-xkb1 fonts-dejavu-core"
)
# A sound card made of software, which the playback tests record from, and the benchmarks' module player.
TESTING_PACKAGES = "pulseaudio pulseaudio-utils libasound2-plugins libopenmpt0"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def installed_packages() -> set[str]:
    """With the names that they provide, since newer releases renamed some (libglib2.0-0t64)."""
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Abbrev} ${Package} ${Provides}\n"]
    lines = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    return {name for line in lines if line.startswith("ii") for name in line.replace(",", " ").split()}


def install_system_packages(wanted: list[str]) -> None:
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    missing = sorted(set(wanted) - installed_packages())
    if not missing:
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    if os.geteuid() == 0:
        say(f"Installing system packages: {' '.join(missing)}")
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], env=quiet, stdout=sys.stderr, check=False)
        if subprocess.run([*install, "-qq"], env=quiet, stdout=sys.stderr, check=False).returncode == 0:
            return
    say(f"Some system packages are missing. Install them with:\n\n    sudo {' '.join(install)}\n")


def has_venv_module() -> bool:
    return (
        subprocess.run(
            [sys.executable, "-c", "import ensurepip"], capture_output=True, check=False
        ).returncode
        == 0
    )


def install_environment(extra: str) -> None:
    """Runs pip only when the project's requirements or place have changed since the last time."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed{extra}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    say("Setting up the Python environment. The first time takes a minute or two.")
    if not PYTHON.exists() or not any(ENVIRONMENT.glob("*/pip*")):
        subprocess.run([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)], check=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--editable", f".{extra}"], cwd=ROOT, stdout=sys.stderr, check=True)
    stamp.write_text(wanted)


def fetch_vocal_model() -> None:
    """Tried once. If it fails, whatever needs the model later tries again."""
    stamp = ENVIRONMENT / "tried-vocal-model"
    if stamp.exists():
        return
    if subprocess.run([*UNWEAVE, "models", "get", "vocals"], stdout=sys.stderr, check=False).returncode:
        say("Going on without the vocal model.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is the one thing that an older Python runs)
        say(f"Unweave needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
        return 1
    testing = arguments[:1] == ["test"]
    packages = RUNNING_PACKAGES.split() + (TESTING_PACKAGES.split() if testing else [])
    if not PYTHON.exists() and not has_venv_module():
        packages.append(f"python3.{sys.version_info.minor}-venv")
    install_system_packages(packages)
    try:
        install_environment("[dev]" if testing else "")
    except subprocess.CalledProcessError:
        say("Setting up failed: the reason is above.")
        return 1
    if testing:
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", *arguments[1:]]
    else:
        if arguments[:1] != ["models"]:
            fetch_vocal_model()
        command = [*UNWEAVE, *(arguments or ["demo"])]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that Ctrl+C and `kill` reach the program itself
    return subprocess.run(command, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
