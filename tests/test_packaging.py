"""The bundle's papers and CI's search for a Python, which run outside the product."""

import plistlib
import runpy
import subprocess
import sys
from pathlib import Path

import av
import pytest

ROOT = Path(__file__).parent.parent


def test_the_notices_need_nothing_that_only_debian_has(tmp_path, monkeypatch):
    read = Path.read_text

    def read_on_windows(path, **options):
        assert not path.is_relative_to("/usr/share")
        return read(path, **options)

    monkeypatch.setattr("shutil.which", lambda name: None)
    monkeypatch.setattr(Path, "read_text", read_on_windows)
    (tmp_path / "toc").write_text("([],)")
    (tmp_path / "model").write_text("The model's notice")
    notices = runpy.run_path(ROOT / "packaging/notices.py")["notices"]
    text = notices(tmp_path / "toc", tmp_path / "toc", tmp_path / "model")
    assert "The model's notice" in text
    for version in ("2, June 1991", "2.1, February 1999"):
        assert f"Version {version}" in text
    assert text.count("Version 3, 29 June 2007") == 2
    assert f"FFmpeg {av.ffmpeg_version_info}: https://" in text


def test_finder_is_told_which_files_we_open():
    plist = plistlib.loads(plistlib.dumps(runpy.run_path(ROOT / "packaging/mac.py")["info_plist"]()))
    projects, songs = (kind["CFBundleTypeExtensions"] for kind in plist["CFBundleDocumentTypes"])
    assert projects == ["unweave"]
    assert {"mp3", "m4a", "wav"} <= set(songs)


@pytest.mark.skipif(sys.platform == "win32", reason="CI is a shell script")
def test_ci_finds_the_newest_python_that_works_or_none(tmp_path):
    def python(place, script):
        (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / place).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / place).chmod(0o755)
        return str(tmp_path / place)

    def newest():
        machine = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path)}
        command = [sys.executable, ROOT / ".ci/newest_python.py"]
        return subprocess.run(command, env=machine, capture_output=True, text=True, check=True).stdout.strip()

    python("bin/python3", f"echo 3 {sys.version_info.minor} 99")
    python("bin/python3.99", "exit 127")
    assert newest() == ""
    assert python("bin/python3.50", "echo 3 50 0") == newest()
    assert python(".pyenv/versions/3.60.1/bin/python3", "echo 3 60 1") == newest()
