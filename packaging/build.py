"""Builds the one-folder app in dist/unweave, and runs a job in it. Needs `pip install ".[bundle]"`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from notices import notices
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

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


def add_papers() -> None:
    text = notices(BUILD / "unweave/COLLECT-00.toc", BUILD / "unweave/PYZ-00.toc", MODELS / "vocals.txt")
    for folder in (APP, MAC_APP / "Contents/Resources") if sys.platform == "darwin" else (APP,):
        shutil.copy(ROOT / "LICENSE", folder)
        (folder / "THIRD-PARTY-NOTICES.txt").write_text(text, encoding="utf-8")
    if sys.platform == "darwin":
        # The added files break the signature that PyInstaller gave it.
        subprocess.run(["codesign", "--force", "--sign", "-", MAC_APP], check=True)
    if sys.platform == "linux":
        for path in (LOGO, HERE / "unweave.desktop", HERE / "unweave-mime.xml", HERE / "install.sh"):
            shutil.copy(path, APP)


def main() -> None:
    fetch_vocal_model()
    draw_icons()
    recipe = str(HERE / "unweave.spec")
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", recipe], cwd=ROOT, check=True
    )
    add_papers()
    with tempfile.TemporaryDirectory() as folder:
        # With no other model in reach, `get` succeeds only if the app carries it.
        alone = {**os.environ, "UNWEAVE_MODELS": folder, "UNWEAVE_NO_DOWNLOADS": "1"}
        for arguments in (["models", "get", "vocals"], ["demo", "-o", folder]):
            subprocess.run([APP / "unweave", *arguments], env=alone, stdout=subprocess.DEVNULL, check=True)
    print(f"Built {APP}, and unmixed the demo with it.")


if __name__ == "__main__":
    main()
