"""Nothing is lost on disk. Windows and macOS are stand-ins that behave as those systems are documented to."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from dsp.errors import InputError
from editor.audio import files
from editor.audio.files import check_writable, remove_staged, staged, write_bytes
from editor.audio.room import Room

OLD = {"a.wav": b"old", "loops/b.wav": b"old", "gone.wav": b"old"}
NEW = {"a.wav": b"new", "added.wav": b"new", "loops/b.wav": b"new"}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def folder(tmp_path):
    for name, data in OLD.items():
        write_bytes(tmp_path / "out" / name, data)
    return tmp_path / "out"


def stage_new(staging, folder):
    for name, data in NEW.items():
        staging.path_for(folder / name).write_bytes(data)
    staging.remove([folder / "gone.wav"])


def before_each_move(monkeypatch, check):
    move = Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, place: check(path, place) or move(path, place))


def test_new_files_take_the_place_of_all_the_old(folder):
    with staged(folder) as staging:
        stage_new(staging, folder)
    assert contents(folder) == NEW


@pytest.mark.parametrize("held", [*OLD, "added.wav"])
def test_one_file_that_a_daw_holds_keeps_all_the_old(folder, monkeypatch, held):
    def refuse(*paths):
        if folder / held in paths:
            raise PermissionError(errno.EACCES, "Access is denied")

    before_each_move(monkeypatch, refuse)
    with pytest.raises(InputError, match=f"{held}.*another program"), staged(folder) as staging:
        stage_new(staging, folder)
    assert contents(folder) == OLD


@pytest.mark.parametrize("moves", [1, 3, 4])
def test_old_files_come_back_if_the_writer_is_killed_while_it_swaps_them(folder, monkeypatch, moves):
    left = iter(range(moves))
    staging = files.Staging("tag")
    stage_new(staging, folder)
    with monkeypatch.context() as killed:
        before_each_move(killed, lambda *paths: sys.exit() if next(left, None) is None else None)
        killed.setattr(files, "_put_back", lambda aside: None)
        killed.setattr(Path, "unlink", lambda path: None)
        with pytest.raises(SystemExit):
            staging.publish()
    remove_staged(folder, "tag")
    assert contents(folder) == OLD


@pytest.mark.parametrize("write", [check_writable, lambda folder: Room(folder, 0).allocate((10, 2))])
def test_a_read_only_folder_on_windows_is_tried_once(tmp_path, monkeypatch, write):
    tried = []

    def refuse(path, *flags):
        tried.append(path)
        assert len(tried) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as windows:
        windows.setattr(os, "open", refuse)
        windows.setattr(files, "sys", SimpleNamespace(platform="win32"))
        for flag in ("O_BINARY", "O_TEMPORARY"):
            windows.setattr(os, flag, 0, raising=False)
        with pytest.raises(InputError, match="access is denied"):
            write(tmp_path)


def test_macos_flushes_the_drive_before_a_file_is_replaced(folder, monkeypatch):
    asked = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda descriptor, command: asked.append(command))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="darwin"))
    write_bytes(folder / "a.wav", b"new")
    assert asked == [51]
