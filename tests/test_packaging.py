"""The bundle's papers and CI's search for a Python, which run outside the product."""

import plistlib
import runpy
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import av
import pytest
from av._core import library_meta

from editor.audio.formats import FORMATS, STEM_FILE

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


@pytest.mark.parametrize(
    ("options", "under_gpl"), [("--enable-libx265", True), ("--enable-libmp3lame", False)]
)
def test_the_notices_go_by_what_ffmpeg_is_linked_with_and_not_by_its_word(
    tmp_path, monkeypatch, options, under_gpl
):
    runtime = Path(metadata.distribution("onnxruntime").locate_file("onnxruntime"))
    monkeypatch.setitem(library_meta, "libavcodec", {"configuration": options, "license": "LGPL"})
    monkeypatch.setattr("shutil.which", lambda name: None)
    (tmp_path / "toc").write_text(repr(([("", str(runtime / "__init__.py")), ("", "/lib/libdb-5.3.so")],)))
    text = runpy.run_path(ROOT / "packaging/notices.py")["notices"](*[tmp_path / "toc"] * 3)
    assert ("under the GPL's terms" in text) == under_gpl
    assert f"Configured with: {options}" in text
    assert "Sleepycat" in text.partition("=" * 100)[0]
    assert (runtime / "ThirdPartyNotices.txt").read_text("utf-8")[:500] in text


def test_the_app_s_ffmpeg_decodes_all_sound_and_no_picture_and_encodes_each_of_our_formats():
    recipe = runpy.run_path(ROOT / "packaging/audio_ffmpeg.py")
    lines = ("h264_decoder;", "/* audio codecs */", "aac_encoder;", "aac_decoder;", "pcm_s16le_decoder;")
    source = "\nextern const FFCodec ff_".join((*lines, "/* subtitles */", "srt_decoder;"))
    assert recipe["audio_decoders"](source) == ["aac", "pcm_s16le", *recipe["_AMONG_THE_VIDEO_DECODERS"]]
    [encoders] = (each.partition("=")[2] for each in recipe["OPTIONS"] if each.startswith("--enable-encoder"))
    assert set(encoders.split(",")) == {form.codec for form in (*FORMATS.values(), STEM_FILE) if form.codec}


@pytest.mark.skipif(sys.platform == "win32", reason="FFmpeg is not compiled there")
def test_the_source_of_another_ffmpeg_is_refused_before_anything_is_compiled(tmp_path):
    (tmp_path / "ffmpeg").mkdir()
    (tmp_path / "ffmpeg/RELEASE").write_text("7.10.1\n")
    archive = Path(shutil.make_archive(tmp_path / "ffmpeg", "tar", tmp_path, "ffmpeg"))
    with pytest.raises(SystemExit, match=r"holds FFmpeg 7\.10\.1"):
        runpy.run_path(ROOT / "packaging/audio_ffmpeg.py")["build_pyav"](archive, tmp_path / "build")


@pytest.mark.skipif(sys.platform == "win32", reason="The stand-in is a shell script")
@pytest.mark.parametrize(("script", "reason"), [("echo Broken >&2; exit 1", "Broken"), ("exit 0", "left no")])
def test_an_app_that_fails_or_writes_nothing_fails_its_trial(tmp_path, script, reason):
    (tmp_path / "app").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "app").chmod(0o755)
    with pytest.raises(SystemExit, match=reason):
        runpy.run_path(ROOT / "packaging/trial.py")["try_app"](tmp_path / "app")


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
