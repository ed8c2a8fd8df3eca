"""How soon the window is up, and the longest that it is blocked by opening, jobs, saving and exporting.

    python -m tests.bench.window [--minutes 4]

A timer asks for a turn every 2 ms; the longest wait between two turns is how long a click would have waited.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

LIMIT_MS = 100
FIRST_PAINT = """
import os
from editor.cli.main import main
from editor.ui.welcome import Welcome
Welcome.paintEvent = lambda *_: os._exit(0)
main([])
"""


def seconds_to_run(*arguments):
    def once():
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return time.perf_counter() - began

    return statistics.median(once() for _ in range(5))


def longest_wait(window, begin):
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, timer, turns = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer), []
    idle_turns = 0

    def turn():
        nonlocal idle_turns
        turns.append(time.perf_counter())
        if len(turns) == 1:
            begin()
        # Some more turns after the job, for the repaint that its result causes.
        idle_turns = 0 if window.jobs.activities else idle_turns + 1
        if idle_turns > 50:
            loop.quit()

    timer.timeout.connect(turn)
    timer.start()
    loop.exec()
    timer.stop()
    return 1000 * max(b - a for a, b in pairwise(turns)), turns[-1] - turns[0]


def write_song(path, minutes):
    import soundfile

    from dsp.synth.demo import demo_song

    song = demo_song()
    cycle = song.mix[: song.bars(0, 24).end]
    with soundfile.SoundFile(path, "w", song.rate, 2, "PCM_16") as file:
        for _ in range(round(minutes * 60 * song.rate / len(cycle))):
            file.write(cycle)


def steps(window, folder):
    from editor.export.options import ExportOptions

    commands, table, state = window.commands, window.table, window.state

    def on_song(action):
        def begin():
            state.select(track_ids=(state.project.tracks[0].id,))
            table[action].trigger()

        return begin

    def save():
        state.document.path = folder / "project.unweave"
        table["save"].trigger()

    yield "Open and analyse a song", lambda: commands.files.open([folder / "song.wav"])
    for name in ("remove", "stems", "bass", "solos"):
        yield table[name].text(), on_song(name)
    yield (
        "Switch to the stems, and fold",
        lambda: [table[name].trigger() for name in ("hear_next",) * 3 + ("fold",)],
    )
    yield "Save", save
    yield (
        "Export",
        lambda: commands.exporting.export_as(ExportOptions(folder / "out", format="wav24", clip=True)),
    )
    yield "Open the project", lambda: commands.files.open([folder / "project.unweave"])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--minutes", type=float, default=4)
    minutes = parser.parse_args().minutes
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["UNWEAVE_HOME"] = str(folder / "home")
        print(f"--help answers in {seconds_to_run('-m', 'editor', '--help'):.2f} s")
        print(f"The window is painted after {seconds_to_run('-c', FIRST_PAINT):.2f} s")
        write_song(folder / "song.wav", minutes)
        from editor.project.sources import byte_size, sources_of
        from editor.ui.app import make_editor

        application, window = make_editor()
        application.processEvents()
        waits = []
        for label, begin in steps(window, folder):
            wait, seconds = longest_wait(window, begin)
            waits.append(wait)
            print(
                f"{label:26}{seconds:6.1f} s, longest wait {wait:4.0f} ms  {' '.join(window.notices.lines)}"
            )
        samples = sum(map(byte_size, sources_of(window.state.project)))
        saved = (folder / "project.unweave").stat().st_size
        print(f"{samples / 1e6:.0f} MB of samples save as {saved / 1e6:.0f} MB")
        window.close()
        application.processEvents()
    return int(max(waits) > LIMIT_MS)


if __name__ == "__main__":
    sys.exit(main())
