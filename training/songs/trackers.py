"""Renders tracker modules as multitrack songs, which every benchmark can take as its folder.

    apt install libopenmpt0 pingus-data tecnoballz-data ironseed-data pekka-kana-2-data
    python -m training.songs.trackers OUT [MODULES...]

Every fourth song goes to OUT/held, which is only for reporting figures, and the others to OUT/train.
The bass labels are automatic (see `is_bass`), and so is the choice of how many rows make a beat.
"""

import argparse
import json
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
import soundfile
from scipy import fft

from dsp.core.arrays import Doubles, Flags, Floats
from dsp.work import Audio, peak_of
from training.songs import openmpt
from training.songs.folders import RESTING_SHARE

GAMES = ("ironseed", "pekka-kana-2", "pingus", "tecnoballz")
SUFFIXES = {".it", ".mod", ".s3m", ".xm"}
RATE = 44100
SKETCH_RATE = 8820
LONGEST_SECONDS, SHORTEST_SECONDS = 64, 24
USUAL_BPM = 120
MOST_PARTS = 10
QUIETEST_SHARE = 1e-3
PEAK = 0.9


@dataclass(frozen=True)
class Timing:
    """Frames count from `start`, the frame of the module at which the song begins."""

    start: int
    bar_lines: list[int]
    pattern_starts: list[int]
    beats_per_bar: int

    @property
    def bpm(self) -> float:
        return 60 * RATE * self.beats_per_bar * (len(self.bar_lines) - 1) / self.bar_lines[-1]


@dataclass(frozen=True)
class Part:
    instruments: tuple[int, ...]
    bar_energy: Doubles
    bass: bool

    @property
    def plays(self) -> Flags:
        return self.bar_energy > RESTING_SHARE * float(self.bar_energy.max())


def meter(rows: list[openmpt.Row]) -> tuple[int, int]:
    """Rows to a beat and beats to a bar, from the usual pattern length and the rows that notes fall on."""
    starts = [index for index, row in enumerate(rows) if row.starts_pattern]
    length = Counter(np.diff([*starts, len(rows)]).tolist()).most_common(1)[0][0]
    notes = np.array([len(row.notes) for row in rows])
    if length % 3:
        step, beats = 1, 4
    elif notes[::3].sum() > 1.2 * max(notes[1::3].sum(), notes[2::3].sum()):
        step, beats = 3, 4
    else:
        step, beats = 1, 3
    usual_rows = 60 * RATE / USUAL_BPM / (rows[-1].frame / (len(rows) - 1))
    return step * 2 ** max(0, round(np.log2(usual_rows / step))), beats


def steady_timing(rows: list[openmpt.Row]) -> Timing | None:
    """The longest run of equal bars that begins with a pattern and has all patterns begin on its lines."""
    if not rows or rows[-1].frame < SHORTEST_SECONDS * RATE:
        return None
    runs = [steady_run(rows[first:]) for first, row in enumerate(rows[:-1]) if row.starts_pattern]
    longest = max(runs, key=lambda run: run.bar_lines[-1])
    return longest if longest.bar_lines[-1] >= SHORTEST_SECONDS * RATE else None


def steady_run(rows: list[openmpt.Row]) -> Timing:
    start = rows[0].frame
    rows = [row._replace(frame=row.frame - start) for row in rows]
    beat, beats = meter(rows)
    bar = beat * beats
    lines = [0]
    for first in range(0, len(rows) - bar, bar):
        end = rows[first + bar].frame
        uneven = end - lines[-1] != rows[bar].frame
        if uneven or any(row.starts_pattern for row in rows[first + 1 : first + bar]):
            break
        lines.append(end)
    patterns = [row.frame for row in rows if row.starts_pattern and row.frame < lines[-1]]
    return Timing(start, lines, patterns, beats)


def render(data: bytes, rate: int, timing: Timing, instruments: tuple[int, ...]) -> Audio:
    skipped, kept = (frames * rate // RATE for frames in (timing.start, timing.bar_lines[-1]))
    return openmpt.render(data, rate, skipped + kept, instruments)[skipped:]


def is_bass(sketch: Floats, notes: Counter[int]) -> bool:
    """Written on several notes (a kick is not), periodic under 135 Hz, with half its energy under 350 Hz."""
    if len(notes) < 2 or max(notes.values()) > 0.92 * notes.total():
        return False
    size, shortest, longest = 1024, SKETCH_RATE // 500, SKETCH_RATE // 30
    power = np.abs(fft.rfft(sketch[: len(sketch) // size * size].reshape(-1, size), 2 * size)) ** 2
    power[:, : 20 * 2 * size // SKETCH_RATE] = 0
    energy = power.sum(axis=1)
    if power[:, : 350 * 2 * size // SKETCH_RATE].sum() < 0.5 * energy.sum():
        return False
    autocorrelation = fft.irfft(power)[:, :longest]
    autocorrelation = autocorrelation / (autocorrelation[:, :1] + 1e-12)
    autocorrelation[np.minimum.accumulate(autocorrelation, axis=1) > 0] = 0
    period = shortest + autocorrelation[:, shortest:].argmax(axis=1)
    low_and_pitched = (autocorrelation.max(axis=1) > 0.45) & (period > SKETCH_RATE / 135)
    return bool(energy[low_and_pitched].sum() > 0.5 * energy.sum())


def audible_instruments(data: bytes, rows: list[openmpt.Row], timing: Timing) -> list[Part]:
    lines = np.array(timing.bar_lines) * SKETCH_RATE // RATE
    played = [pair for row in rows if row.frame < timing.start + timing.bar_lines[-1] for pair in row.notes]
    parts = []
    for instrument in sorted({instrument for instrument, _ in played}):
        sketch = render(data, SKETCH_RATE, timing, (instrument,)) @ np.ones(2, np.float32)
        notes = Counter(note for each, note in played if each == instrument)
        energy = np.add.reduceat(sketch**2, lines[:-1]).astype(np.float64)
        parts.append(Part((instrument,), energy, is_bass(sketch, notes)))
    total = sum(part.bar_energy.sum() for part in parts)
    return [part for part in parts if part.bar_energy.sum() > QUIETEST_SHARE * total]


def merged(parts: list[Part]) -> list[Part]:
    """Joins parts that play in the same bars, then the most alike while too many. Bass joins only bass."""
    parts = list(parts)
    while True:
        pairs = [
            (np.sum(a.plays != b.plays) / np.sum(a.plays | b.plays), first, second)
            for second, b in enumerate(parts)
            for first, a in enumerate(parts[:second])
            if a.bass == b.bass
        ]
        unlike, first, second = min(pairs, default=(1, 0, 0))
        if unlike > 0 and len(parts) <= MOST_PARTS:
            return parts
        b, a = parts.pop(second), parts[first]
        parts[first] = Part(a.instruments + b.instruments, a.bar_energy + b.bar_energy, a.bass)


def write_song(folder: Path, tracks: dict[str, Audio], bass: list[str], timing: Timing) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    peak = max(map(peak_of, [*tracks.values(), reduce(np.add, tracks.values())]))
    for name, audio in tracks.items():
        audio *= 32767 * PEAK / peak
        soundfile.write(folder / f"{name}.wav", np.rint(audio, out=audio).astype(np.int16), RATE)
    facts = {
        "bpm": timing.bpm,
        "beats_per_bar": timing.beats_per_bar,
        "steady": True,
        "bar_lines": timing.bar_lines,
        "pattern_starts": timing.pattern_starts,
        "bass": bass,
        "labels": "automatic",
    }
    (folder / "song.json").write_text(json.dumps(facts))


def convert(module: Path, folder: Path) -> str | None:
    """Writes the module as a song, or says why it is of no use."""
    data = module.read_bytes()
    rows = openmpt.rows(data, RATE, LONGEST_SECONDS * RATE)
    timing = steady_timing(rows)
    if timing is None:
        return "too short, or its tempo is not steady"
    parts = merged(audible_instruments(data, rows, timing))
    if len(parts) < 2:
        return "all its instruments always play together"
    names = [f"{number:02}-{'bass' if part.bass else 'part'}" for number, part in enumerate(parts, 1)]
    tracks = {
        name: render(data, RATE, timing, part.instruments) for name, part in zip(names, parts, strict=True)
    }
    write_song(folder, tracks, [name for name in names if name.endswith("bass")], timing)
    return None


def installed_modules() -> list[Path]:
    """Taken from each game in turn, so that the first few are already varied."""
    games = [
        sorted(path for path in Path("/usr/share/games", game).rglob("*") if path.suffix.lower() in SUFFIXES)
        for game in GAMES
    ]
    shares = [(index / len(paths), path) for paths in games for index, path in enumerate(paths)]
    return [path for _, path in sorted(shares)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("modules", type=Path, nargs="*")
    arguments = parser.parse_args()
    written = 0
    for module in arguments.modules or installed_modules():
        folder = (
            arguments.out / ("held" if written % 4 == 3 else "train") / module.name.lower().replace(".", "-")
        )
        refusal = convert(module, folder)
        written += refusal is None
        print(f"{module.name}: {refusal or folder}", flush=True)


if __name__ == "__main__":
    main()
