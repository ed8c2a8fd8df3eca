"""Saving, opening and playing a large project: `python -m tests.bench.large_project`.

Playback goes to a PulseAudio null sink and is compared with the mixer's own output, while this process
keeps the GIL busy and a job loads every core.
"""

import argparse
import multiprocessing
import os
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from dsp.values import Span
from dsp.work import thread_count
from editor.audio.mixer import render
from editor.audio.playback import Player
from editor.project.document import Document
from editor.project.edits.tracks import add_track, change_track
from editor.project.model import Project
from editor.project.rendering import mix_of
from tests.null_sink import NullSink, wait_until

RATE = 48000
LIVE_BASS_TRACKS = 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=12)
    parser.add_argument("--minutes", type=float, default=4)
    parser.add_argument("--listen", type=float, default=20, metavar="SECONDS")
    call = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        document = Document.new(folder, Project(RATE))
        noise = np.random.default_rng(0).random((round(call.minutes * 60 * RATE), 2), np.float32) - 0.5
        project = document.project
        for number in range(call.tracks):
            project = add_track(project, "Noise", document.sources.add(np.roll(noise, number) / call.tracks))
        document.start(project)
        measure("Save", lambda: document.save(folder / "large.unweave"))
        measure("Open", lambda: Document.open(folder / "large.unweave", folder).close())
        listen(document, round(call.listen * RATE))
        document.close()


def measure(label: str, action: Callable[[], object]) -> None:
    """Run it on a worker, as the window does, and see how long this thread is ever kept waiting."""
    worker = threading.Thread(target=action)
    began, processor, longest = time.monotonic(), time.process_time(), 0.0
    worker.start()
    while worker.is_alive():
        before = time.monotonic()
        time.sleep(0.005)
        longest = max(longest, time.monotonic() - before - 0.005)
    spent = f"{time.monotonic() - began:.1f} s ({time.process_time() - processor:.1f} s of CPU)"
    print(f"{label}: {spent}; the calling thread waited at most {1000 * longest:.0f} ms")


def listen(document: Document, frames: int) -> None:
    project = document.project
    for track in project.tracks[:LIVE_BASS_TRACKS]:
        project = change_track(project, track.id, live_bass="rest")
    mix = mix_of(project, document.sources)
    with NullSink(RATE) as sink, ExitStack() as stack:
        player = Player()
        stack.callback(player.close)
        for _ in range(thread_count()):
            job = multiprocessing.get_context("spawn").Process(target=spin, args=(1e9,), daemon=True)
            job.start()
            stack.callback(job.kill)
        player.set_mix(mix)
        player.play(0)
        wait_until(lambda: player.position or not player.playing)
        while player.playing and player.position < frames + RATE:
            spin(0.2)
        heard = sink.sound()[:frames]
        problem = player.take_problem()
    wrong = np.flatnonzero((heard != render(mix, Span(0, len(heard)))).any(axis=1))
    dropouts = np.count_nonzero(np.diff(heard.any(axis=1).astype(int)) < 0)
    verdict = f"first wrong at {wrong[0] / RATE:.2f} s, {dropouts} dropouts" if len(wrong) else "bit for bit"
    print(f"Playback: {problem or f'{len(heard) / RATE:.0f} s, {verdict}'}")


def spin(seconds: float) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        pass


if __name__ == "__main__":
    main()
