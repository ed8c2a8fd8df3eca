"""Runs each job in a built app, and opens its window: `python packaging/trial.py dist/unweave/unweave`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile

EXCERPT = "demo.wav --span 0 20"
# Each call, and a file that it must leave.
CALLS = (
    ("demo -o .", "remove/residual.wav"),
    (f"vocals {EXCERPT} -o vocals", "vocals/instrumental.wav"),
    (f"bass {EXCERPT} --format mp3 -o bass", "bass/bass.mp3"),
    (f"bass {EXCERPT} --method live --format m4a -o live", "live/bass.m4a"),
    (f"stems {EXCERPT} --stem-file -o deck", "deck/demo.stem.mp4"),
    ("compare remove/loop.wav remove/residual.wav --span 10 14 --plot plot.png", "plot.png"),
)
REPORTS = (("loops", "loops"), ("solos", "sections"))
LOSSY = (".mp3", ".m4a", ".mp4")
WINDOW_PATIENCE_SECONDS = 120


def try_app(program: Path) -> None:
    """Exits with the reason if anything fails."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # With no other model in reach, `models get` succeeds only if the app carries it.
        alone = {"UNWEAVE_HOME": str(folder / "home"), "UNWEAVE_MODELS": name, "UNWEAVE_NO_DOWNLOADS": "1"}
        environment = os.environ | alone | {"QT_QPA_PLATFORM": "offscreen"}

        def run(call: str) -> str:
            command = [str(program), *call.split()]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            _expect(not done.returncode, f"`unweave {call}` failed:\n{done.stderr}")
            return done.stdout

        run("models get vocals")
        for call, result in CALLS:
            run(call)
            _expect((folder / result).is_file(), f"`unweave {call}` left no {result}.")
            if result.endswith(LOSSY):
                run(f"remove {result} --loop 0 2 --method basic --force -o back")
                seconds = soundfile.info(folder / "back/residual.wav").duration
                _expect(seconds == 20, f"{result} was read back as {seconds} s, and not 20.")
        for command, field in REPORTS:
            _expect(
                json.loads(run(f"{command} demo.wav --json"))[field], f"`unweave {command}` found nothing."
            )
        _open_window(program, folder / "bass/bass.mp3", environment)


def _open_window(program: Path, song: Path, environment: dict[str, str]) -> None:
    """The song's peaks appear once the window is up and has run a job in a process of its own."""
    home, deadline = Path(environment["UNWEAVE_HOME"]), time.monotonic() + WINDOW_PATIENCE_SECONDS
    with subprocess.Popen([program, song], env=environment) as editor:
        try:
            while not any(home.glob("scratch/*/sources/*.peaks")):
                _expect(editor.poll() is None and time.monotonic() < deadline, "The window opened no song.")
                time.sleep(0.2)
        finally:
            editor.terminate()


def _expect(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(complaint)


if __name__ == "__main__":
    try_app(Path(sys.argv[1]).absolute())
