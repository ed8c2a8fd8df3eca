"""Builds the one-folder app in dist/unweave, and tries it. Needs `pip install ".[bundle]"`."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from audio_ffmpeg import SERIES, build_pyav
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from trial import try_app

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
LOGO = ROOT / "resources/icons/unweave.svg"
BUILD, APP, MAC_APP = ROOT / "build", ROOT / "dist/unweave", ROOT / "dist/Unweave.app"
MODELS = BUILD / "models"


def draw_icons() -> None:
    image = QImage(1024, 1024, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(LOGO)).render(painter)
    picture = BUILD / "icons/unweave.png"
    picture.parent.mkdir(parents=True, exist_ok=True)
    image.save(str(picture))
    for suffix in (".ico", ".icns"):
        Image.open(picture).save(picture.with_suffix(suffix))


def fetch_vocal_model() -> None:
    """Into a folder of the build's own, so that the builder's Demucs can never end up in the app."""
    command = [sys.executable, "-m", "editor", "models", "get", "vocals"]
    subprocess.run(command, cwd=ROOT, env={**os.environ, "UNWEAVE_MODELS": str(MODELS)}, check=True)


def add_papers(environment: dict[str, str]) -> None:
    """In PyInstaller's `environment`, so that the notices describe the PyAV that it found."""
    lists = BUILD / "unweave/COLLECT-00.toc", BUILD / "unweave/PYZ-00.toc", MODELS / "vocals.txt"
    text = subprocess.check_output([sys.executable, HERE / "notices.py", *lists], env=environment)
    for folder in (APP, MAC_APP / "Contents/Resources") if sys.platform == "darwin" else (APP,):
        shutil.copy(ROOT / "LICENSE", folder)
        (folder / "THIRD-PARTY-NOTICES.txt").write_bytes(text)
    if sys.platform == "darwin":
        # The added files break the signature that PyInstaller gave it.
        subprocess.run(["codesign", "--force", "--sign", "-", MAC_APP], check=True)
    if sys.platform == "linux":
        for path in (LOGO, HERE / "unweave.desktop", HERE / "unweave-mime.xml", HERE / "install.sh"):
            shutil.copy(path, APP)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--ffmpeg",
        type=Path,
        metavar="ARCHIVE",
        help=f"FFmpeg {SERIES}'s source, to compile for sound alone. Without it, the app is under the GPL",
    )
    archive = parser.parse_args().ffmpeg
    if archive and sys.platform == "win32":
        parser.error("FFmpeg can be compiled only on Linux and macOS.")
    if archive and not archive.is_file():
        parser.error(f"There is no file {archive}.")
    environment = build_pyav(archive, BUILD / "ffmpeg") if archive else dict(os.environ)
    fetch_vocal_model()
    draw_icons()
    # Clean, or PyInstaller would keep the PyAV that it found the last time.
    command = ["-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", str(HERE / "unweave.spec")]
    subprocess.run([sys.executable, *command], cwd=ROOT, env=environment, check=True)
    add_papers(environment)
    try_app(APP / "unweave")
    print(f"Built {APP}, and ran each job and the window in it.")
    if not archive:
        print("It holds the FFmpeg of PyAV's wheel, whose video encoders put it under the GPL. See --ffmpeg.")


if __name__ == "__main__":
    main()
