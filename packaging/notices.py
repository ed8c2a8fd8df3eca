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
from av._core import library_meta

PREAMBLE = """\
Unweave's own code is under the MIT licence (see LICENSE). This folder also holds the software below.

FFmpeg, LAME, Qt, PySide6, libsndfile, soxr and some of the system's libraries are under the GNU LGPL.
They are separate shared libraries in this folder, and may be replaced. Whoever passes the folder on must
include these notices and offer the source of those libraries, which is at the addresses given below.
This software is based in part on the work of the Independent JPEG Group.
"""
WITH_VIDEO_ENCODERS = """
This FFmpeg is linked with x264 or x265, which are under the GNU GPL, version 2 or later. Whoever passes this
folder on must therefore do so under the GPL's terms, version 3, and offer the corresponding source.
"""
WITH_BERKELEY_DB = """
The JACK library, which PortAudio needs, loads Berkeley DB. Its Sleepycat licence asks that the source of
software that uses it be available too.
"""
_LICENCE_NAMES = ("license", "licence", "copying", "notice", "thirdpartynotices")
# The LGPL 3 is a supplement to the GPL 3, and the system's packages refer to the others. Qt carries ICU.
_LICENCES = ("GPL-2.0", "GPL-3.0", "LGPL-2.0", "LGPL-2.1", "LGPL-3.0", "Apache-2.0", "ICU")


def notices(collected: Path, modules: Path, model_notice: Path) -> str:
    """From PyInstaller's lists of the files that it collected and the modules that it packed."""
    origins = {Path(origin) for table in (collected, modules) for origin in _origins(table) if origin}
    sections = [
        ("The vocal model", _text(model_notice)),
        *_python(),
        *_distributions(origins),
        *_system_packages(origins),
        _ffmpeg(),
        _sources(),
        *_licence_texts(),
    ]
    terms = PREAMBLE + WITH_VIDEO_ENCODERS * _has_video_encoders()
    terms += WITH_BERKELEY_DB * any(path.name.startswith("libdb-") for path in origins)
    return terms + "".join(f"\n{'=' * 100}\n{title}\n{'=' * 100}\n{text}\n" for title, text in sections)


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
        query = ["dpkg-query", "--show", "--showformat=${source:Package}=${source:Version}\n", package]
        source = subprocess.check_output(query, text=True).split()[0]
        yield (
            f"{package} (from Debian: `apt-get source {source}`)",
            _text(path) if path.exists() else "See the package's copyright file.",
        )


def _has_video_encoders() -> bool:
    """By its configuration, since the FFmpeg in PyAV's wheel says LGPL of itself even with them."""
    return "--enable-libx26" in library_meta["libavcodec"]["configuration"]


def _ffmpeg() -> tuple[str, str]:
    facts = library_meta["libavcodec"]
    lines = (
        f"Copyright (c) the FFmpeg developers. The licence that it states: {facts['license']}",
        f"Configured with: {facts['configuration']}",
    )
    return f"FFmpeg {av.ffmpeg_version_info}", "\n".join(lines)


def _sources() -> tuple[str, str]:
    """The wheels of these do not say where their source is."""
    qt = metadata.version("PySide6-Essentials")
    wheel = (
        f"How PyAV {av.__version__} builds it, with its libraries: https://github.com/PyAV-Org/pyav-ffmpeg"
    )
    lines = (
        f"FFmpeg {av.ffmpeg_version_info}: https://ffmpeg.org/releases/",
        wheel
        if _has_video_encoders()
        else "It is compiled unchanged, by Unweave's packaging/audio_ffmpeg.py",
        "LAME: https://lame.sourceforge.io/",
        f"Qt {qt}, with the notices of the code that it includes: https://download.qt.io/archive/qt/",
        f"PySide6 {qt}: https://code.qt.io/cgit/pyside/pyside-setup.git/",
        "libsndfile: https://github.com/libsndfile/libsndfile",
    )
    return "Source of the libraries under GNU licences", "\n".join(lines)


def _licence_texts() -> Iterator[tuple[str, str]]:
    """A missing text stops the build, since the app may not be passed on without it."""
    for name in _LICENCES:
        path = metadata.distribution("spdx").locate_file(f"spdx/data/{name}.txt")
        yield f"The text of the licence {name}", _text(Path(str(path)))


if __name__ == "__main__":
    sys.stdout.buffer.write(notices(*map(Path, sys.argv[1:])).encode())
