import signal
from typing import NamedTuple

import pytest

from editor.cli.main import main
from tests.editor.small_song import RATE, small_song, write_small_song


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def unweave(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""

    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as leaving:
            status = leaving.code
        return Outcome(status, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture(scope="session")
def song(tmp_path_factory):
    return write_small_song(tmp_path_factory.mktemp("songs") / "song.wav")


@pytest.fixture(scope="session")
def mark():
    """The demo's solo, as a hand would mark it."""
    start, end = small_song().mark
    return ("--loop", f"{start / RATE + 0.02:.3f}", f"0:{end / RATE - 0.015:06.3f}")
