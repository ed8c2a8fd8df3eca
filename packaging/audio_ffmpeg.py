"""Compiles an FFmpeg that knows only sound, and PyAV against it.

The one in PyAV's wheel is linked with the video encoders x264 and x265, which put an app under the GPL.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

# The FFmpeg of Debian 13, and the last PyAV that was made for it.
SERIES, PYAV = "7.1", "av==15.1.0"
OPTIONS = (
    *("--enable-shared", "--disable-static", "--disable-programs", "--disable-doc", "--disable-debug"),
    *("--disable-everything", "--disable-autodetect", "--disable-network", "--optflags=-O2"),
    # Those for video too: they tell where a film's sound starts.
    *("--enable-demuxer=*", "--enable-parser=*", "--enable-zlib"),
    "--enable-filter=aformat,aresample",
    *("--enable-libmp3lame", "--enable-encoder=aac,libmp3lame", "--enable-muxer=ipod,mp3"),
    "--enable-protocol=file",
)
_AMONG_THE_VIDEO_DECODERS = (
    "comfortnoise",
    "dvaudio",
    "eightsvx_exp",
    "eightsvx_fib",
    "rka",
    "s302m",
    "speex",
)


def build_pyav(archive: Path, folder: Path) -> dict[str, str]:
    """From FFmpeg's source `archive`. Gives an environment in which Python imports that PyAV."""
    prefix, site = folder / "installed", folder / "site"
    libraries = prefix / "lib"
    recipe = (hashlib.sha256(archive.read_bytes()).hexdigest(), *OPTIONS)
    _make_once(prefix, recipe, lambda: _compile_ffmpeg(archive, folder / "source", prefix))
    _make_once(site, (*recipe, PYAV, sys.version), lambda: _compile_pyav(libraries, site))
    return os.environ | {
        name: os.pathsep.join(filter(None, (str(first), os.environ.get(name))))
        for name, first in (("PYTHONPATH", site), ("LD_LIBRARY_PATH", libraries))
    }


def audio_decoders(list_of_codecs: str) -> list[str]:
    """From libavcodec/allcodecs.c, since `configure` has no name for them all."""
    start, end = list_of_codecs.index("/* audio codecs */"), list_of_codecs.index("/* subtitles */")
    return [*re.findall(r"\bff_(\w+)_decoder;", list_of_codecs[start:end]), *_AMONG_THE_VIDEO_DECODERS]


def _make_once(result: Path, recipe: Sequence[str], make: Callable[[], None]) -> None:
    """Compiling takes minutes, so a folder that was made from the same `recipe` is kept."""
    stamp, text = result / "made-from.txt", "\n".join(recipe)
    if not stamp.exists() or stamp.read_text() != text:
        shutil.rmtree(result, ignore_errors=True)
        make()
        stamp.write_text(text)


def _compile_ffmpeg(archive: Path, source: Path, prefix: Path) -> None:
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir(parents=True)
    subprocess.run(["tar", "-xf", archive.absolute(), "--strip-components=1"], cwd=source, check=True)
    release = (source / "RELEASE").read_text().strip()
    if release.split(".")[:2] != SERIES.split("."):
        sys.exit(f"{archive} holds FFmpeg {release}. {PYAV} needs {SERIES} or a later {SERIES}.x.")
    decoders = audio_decoders((source / "libavcodec/allcodecs.c").read_text(encoding="utf-8"))
    configure = ["./configure", f"--prefix={prefix}", *OPTIONS, f"--enable-decoder={','.join(decoders)}"]
    parallel = {"MAKEFLAGS": f"-j{os.cpu_count() or 1}"} | os.environ
    for command in (configure, ["make", "install"]):
        subprocess.run(command, cwd=source, env=parallel, stdout=subprocess.DEVNULL, check=True)
    shutil.rmtree(source)


def _compile_pyav(libraries: Path, site: Path) -> None:
    # Not from pip's cache, which may hold a build against another FFmpeg.
    pip = ["-m", "pip", "install", "--no-cache-dir", "--no-binary=av", f"--target={site}", PYAV]
    flags = {"PKG_CONFIG_LIBDIR": str(libraries / "pkgconfig"), "PKG_CONFIG_PATH": "", "CFLAGS": "-O1 -g0"}
    subprocess.run([sys.executable, *pip], env=os.environ | flags, check=True)
