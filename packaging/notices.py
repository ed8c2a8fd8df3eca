"""The third-party notices of a built app, gathered from what is really in it."""

import ast
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import av

PREAMBLE = """\
Unweave's own code is under the MIT licence (see LICENSE). This folder also holds the software below.

PyAV's build of FFmpeg is linked with x264 and x265, which are under the GNU GPL, version 2 or later.
Whoever passes this folder on must therefore do so under the GPL's terms, version 3, and offer the
corresponding source. Qt, PySide6, libsndfile and soxr are under the GNU LGPL; they are separate shared
libraries in this folder, and may be replaced. Each project's source is at the address given for it.
"""
_LICENCE_NAMES = ("license", "licence", "copying", "notice")
_GNU_LICENCES = ("GPL-2.0", "GPL-3.0", "LGPL-2.1", "LGPL-3.0")


def notices(collected: Path, modules: Path, model_notice: Path) -> str:
    """From PyInstaller's lists of the files that it collected and the modules that it packed."""
    origins = {Path(origin) for table in (collected, modules) for origin in _origins(table) if origin}
    sections = [
        ("The vocal model", _text(model_notice)),
        *_python(),
        *_distributions(origins),
        *_system_packages(origins),
        _sources(),
        *_gnu_licences(),
    ]
    return PREAMBLE + "".join(f"\n{'=' * 100}\n{title}\n{'=' * 100}\n{text}\n" for title, text in sections)


def _origins(table: Path) -> list[str]:
    return [entry[1] for entry in ast.literal_eval(table.read_text(encoding="utf-8"))[-1]]


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _python() -> Iterator[tuple[str, str]]:
    places = (Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", Path(sys.base_prefix) / "LICENSE.txt")
    text = next((_text(path) for path in places if path.exists()), "Python Software Foundation License")
    yield f"Python {sys.version.split()[0]}", text


def _distributions(origins: set[Path]) -> Iterator[tuple[str, str]]:
    for each in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        files = [Path(str(each.locate_file(file))) for file in each.files or ()]
        if each.name == "unweave" or origins.isdisjoint(files):
            continue
        facts = [
            f"{key}: {value}"
            for key in ("License-Expression", "License", "Home-page", "Project-URL")
            for value in each.metadata.get_all(key) or ()
        ]
        libraries = sorted(file.name for file in files if file.parent.name.endswith((".libs", ".dylibs")))
        facts += [f"Carries: {', '.join(libraries)}"] if libraries else []
        texts = [
            _text(file) for file in files if file.name.lower().startswith(_LICENCE_NAMES) and file.is_file()
        ]
        yield f"{each.name} {each.version}", "\n\n".join(["\n".join(facts), *texts])


def _system_packages(origins: set[Path]) -> Iterator[tuple[str, str]]:
    if not shutil.which("dpkg-query"):
        return
    patterns = sorted(
        f"*/{path.resolve().name}"
        for path in origins
        if path.parts[1:2] in (("lib",), ("usr",)) and ".so" in path.name
    )
    found = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True, check=False)
    for package in sorted({line.partition(":")[0] for line in found.stdout.splitlines()}):
        path = Path("/usr/share/doc") / package / "copyright"
        yield (
            f"{package} (from Debian)",
            _text(path) if path.exists() else "See the package's copyright file.",
        )


def _sources() -> tuple[str, str]:
    """The wheels of these do not say where their source is."""
    qt = metadata.version("PySide6-Essentials")
    lines = (
        f"FFmpeg {av.ffmpeg_version_info}: https://ffmpeg.org/releases/",
        f"How PyAV {av.__version__} builds it, with the source of x264, x265 and its other libraries: "
        "https://github.com/PyAV-Org/pyav-ffmpeg",
        f"Qt {qt}: https://download.qt.io/archive/qt/",
        f"PySide6 {qt}: https://code.qt.io/cgit/pyside/pyside-setup.git/",
        "libsndfile: https://github.com/libsndfile/libsndfile",
    )
    return "Source of the GPL and LGPL libraries", "\n".join(lines)


def _gnu_licences() -> Iterator[tuple[str, str]]:
    """A missing text stops the build, since the app may not be passed on without it."""
    for name in _GNU_LICENCES:
        path = metadata.distribution("spdx").locate_file(f"spdx/data/{name}.txt")
        yield f"The text of the {name}", _text(Path(str(path)))
