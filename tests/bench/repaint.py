"""How long the timeline takes to answer a wheel event, with 12 stereo tracks of 4 and of 60 minutes.

    python -m tests.bench.repaint [--scale 2] [--size 1640 980]

A step is one wheel event and the repaint that it causes. The view zooms from the whole song to single
samples and back, and scrolls at every fourth zoom level. The tracks are a song and its stems, three of
them in a group. The project has a grid, sections, curves, four loops, a bass line's notes, one spectrogram,
fades, a repeat and ten mends. The tracks play one long source from different offsets, which saves disk:
no picture is cached between steps, and no two tracks show the same samples.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from dsp.synth.demo import demo_song
from dsp.synth.song import Song
from dsp.values import Curve, Loop, Note, Occurrence, Section, Span
from editor.project.document import Document
from editor.project.edits.tracks import PALETTE
from editor.project.edits.tree import tidied
from editor.project.model import Clip, Mend, NamedLoop, Project, Recipe, Source, Split, Track, new_id
from editor.ui.app import keep_repaints_prompt
from editor.ui.state import EditorState
from editor.ui.theme import apply_theme
from editor.ui.timeline import Timeline
from editor.ui.timeline.viewport import WIDEST_SAMPLE_PX
from tests.bench.window import clocks

TRACKS = 12
MENDS = 10
OFFSET_FRAMES = 200_000
LIMIT_MS = 16
# With the two rows that the tree adds.
LANES_ABOVE_TRACKS_PX = 272
Keys = Qt.KeyboardModifier


def long_source(document: Document, song: Song, frames: int) -> Source:
    repeats = -(-frames // song.frames)
    source = Source(new_id(), repeats * song.frames, 2)
    loud = np.ascontiguousarray(song.mix / np.abs(song.mix).max(), "<f4")
    document.sources.put(source, [loud.data] * repeats)
    return source


def clip_edits(short: Source, frames: int, bar: int) -> list[dict[str, object]]:
    """Fades, a repeat and mends, each for a clip of its own."""
    mends = tuple(Mend(short, start) for start in range(0, frames, frames // MENDS))
    return [{"fade_in": 8 * bar, "fade_out": 16 * bar}, {"repeat": Span(bar, 5 * bar)}, {"mends": mends}]


def full_project(song: Song, source: Source, short: Source, frames: int, height: int) -> Project:
    bar = round(song.grid.bar_frames(song.rate))

    def spans(length: int) -> list[Span]:
        return [Span(start, start + length) for start in range(0, frames - length, length)]

    tracks = [
        Track(f"Stem {n}", PALETTE[n], (Clip(source, 0, n * OFFSET_FRAMES, frames),), height=height)
        for n in range(TRACKS)
    ]
    tracks = [replace(track, plays=tuple(spans(16 * bar)[::2])) for track in tracks]
    tracks[1] = replace(tracks[1], view="spectrogram")
    tracks[2] = replace(tracks[2], notes=tuple(Note(*s, 33 + n % 9) for n, s in enumerate(spans(bar // 8))))
    for index, edit in enumerate(clip_edits(short, frames, bar), 3):
        tracks[index] = replace(tracks[index], clips=(replace(tracks[index].clips[0], **edit),))
    split = Split(Recipe("stems", (tracks[0].id,), ()))
    parts = [replace(t, split=split.id, kind="drums" if n > 7 else None) for n, t in enumerate(tracks[1:])]
    tracks = [replace(tracks[0], splits=(split,)), *parts]
    loops = [
        Loop(0, bars * bar, tuple(Occurrence(span.start, *span, 0.8) for span in spans(bars * bar)))
        for bars in (1, 2, 4, 8)
    ]
    values = tuple(np.random.default_rng(0).random(frames // 4096))
    project = Project(
        tracks=tuple(tracks),
        loops=tuple(NamedLoop(f"Loop {n}", tracks[0].id, loop, n > 1) for n, loop in enumerate(loops)),
        sections=tuple(Section(*s, "solo" if n % 2 else "ensemble") for n, s in enumerate(spans(8 * bar))),
        curves=(Curve("Novelty", 0, 4096, values), Curve("Mismatch", 0, 4096, values[::-1])),
        grid=song.grid,
    )
    return tidied(project)


def gestures(timeline: Timeline) -> Iterator[tuple[int, Keys]]:
    """The notches and keys of each wheel event."""
    view = timeline.view
    for direction, done in (
        (1, lambda: view.frames_per_pixel <= 1 / WIDEST_SAMPLE_PX),
        (-1, lambda: view.fits),
    ):
        level = 0
        while not done():
            yield direction, Keys.ControlModifier
            level += 1
            if level % 4 == 0 and not view.fits:
                yield from [(-1, Keys.ShiftModifier)] * 4 + [(1, Keys.ShiftModifier)] * 4


def measure(document: Document, size: tuple[int, int]) -> np.ndarray:
    """Each step by the three `clocks`, in milliseconds."""
    state = EditorState(document)
    timeline = Timeline(state)
    timeline.set_curves_shown(True)
    timeline.resize(*size)
    timeline.show()
    state.select(span=Span(state.project.frames // 3, state.project.frames // 2))
    QApplication.processEvents()
    lane, times = timeline.track_lane, []
    place = QPointF(0.4 * lane.width(), 40)
    for notches, keys in gestures(timeline):
        angle, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(place, place, QPoint(), angle, Qt.MouseButton.NoButton, keys, phase, False)
        before = clocks()
        QApplication.sendEvent(lane, event)
        QApplication.processEvents()
        times.append(np.subtract(clocks(), before))
    timeline.close()
    return 1000 * np.array(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scale", default="1", help="the screen's scale: 2 for 200 %%")
    parser.add_argument("--size", type=int, nargs=2, default=(1000, 620), help="of the timeline, in pixels")
    parser.add_argument("--minutes", type=float, nargs="+", default=(4, 60))
    arguments = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QT_SCALE_FACTOR"] = arguments.scale
    keep_repaints_prompt()
    apply_theme(QApplication([]))
    song, passed = demo_song(), True
    all_in_view = (arguments.size[1] - LANES_ABOVE_TRACKS_PX) // TRACKS
    print("| Minutes | Height | Steps | Median, ms | 95th, ms | Less waiting for a core | In CPU time |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        document = Document.new(Path(folder))
        longest = round(max(arguments.minutes) * 60 * song.rate)
        source = long_source(document, song, longest + TRACKS * OFFSET_FRAMES)
        short = document.sources.add(song.mix[: 4 * song.rate])
        for height in (Track.height, all_in_view):
            for minutes in arguments.minutes:
                document.start(full_project(song, source, short, round(minutes * 60 * song.rate), height))
                times = measure(document, arguments.size)
                slow = np.percentile(times, 95, axis=0)
                figures = " | ".join(f"{each:.1f}" for each in (np.median(times[:, 0]), *slow))
                print(f"| {minutes:g} | {height} px | {len(times)} | {figures} |")
                passed &= slow[0] < LIMIT_MS
        document.close()
    print(f"Under {LIMIT_MS} ms: {'yes' if passed else 'NO'}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
