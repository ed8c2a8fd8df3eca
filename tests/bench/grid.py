"""How often the grid is right, and what removing the first suggested loop gives.

    python -m tests.bench.grid [FOLDER] [--limit N] [--suggestions]

Each song begins after some silence, on any beat of its first bar. It earns half a point for the tempo
(or its half or double) within 0.02 %, and half for a bar line within 25 ms.
With --suggestions, the removed loop is held against the parts that sound in its solo, everywhere else.
"""

import numpy as np

from dsp.core.sdr import sdr
from dsp.remove.removal import remove_loops
from dsp.rhythm.finding import find_grid
from dsp.rhythm.suggesting import find_loops
from dsp.synth.song import Song
from dsp.values import Loop
from tests.bench.songs import parser, songs

# A part sounds in a solo if it has this share of the energy there.
SOUNDING = 0.015


def grid_marks(song: Song, rng: np.random.Generator) -> dict[str, float]:
    truth, rate = song.grid, song.rate
    silence = int(rng.uniform(0.2, 1) * rate)
    cut = round(truth.downbeat + rng.integers(truth.beats_per_bar) * truth.beat_frames(rate))
    grid = find_grid(np.pad(song.mix[cut:], ((silence, 0), (0, 0))), rate)
    if grid is None:
        return dict.fromkeys(("score", "tempo", "octave", "metre", "bar line", "trusted"), 0.0)
    error = min(abs(grid.bpm * octave / truth.bpm - 1) for octave in (0.5, 1, 2))
    bars = (grid.downbeat - silence + cut - truth.downbeat) / truth.bar_frames(rate)
    tempo = error < 2e-4
    line = tempo and abs(bars - round(bars)) * truth.bar_frames(rate) < 0.025 * rate
    marks = {"score": (int(tempo) + int(line)) / 2, "tempo": tempo, "bar line": line, "trusted": grid.trusted}
    marks["octave"] = abs(grid.bpm / truth.bpm - 1) < 2e-4
    marks["metre"] = grid.beats_per_bar == truth.beats_per_bar
    if tempo:
        marks["frames off in a bar"] = error * truth.bar_frames(rate)
    if grid.trusted:
        marks["right if trusted"] = line
    return marks


def removal_sdr(song: Song, loop: Loop) -> float:
    solo = slice(*loop.span)
    energies = np.array([np.sum(part.audio[solo] ** 2) for part in song.parts])
    sounding = energies > SOUNDING * energies.sum()
    truth = song.sum_of(part for part, sounds in zip(song.parts, sounding, strict=True) if sounds)
    estimate = remove_loops(song.mix, song.rate, [loop]).loops[0].audio
    truth[solo] = estimate[solo] = 0
    return sdr(truth, estimate, limit_db=50)


def suggestion_marks(song: Song) -> dict[str, float]:
    suggestions = find_loops(song.mix, song.rate).suggestions
    if not suggestions:
        return {"has a suggestion": 0}
    opening = song.bars(0, 2)
    return {
        "has a suggestion": 1,
        "bars": suggestions[0].bars,
        "coverage": suggestions[0].coverage,
        "dB, first suggestion": removal_sdr(song, suggestions[0].loop),
        "dB, first two bars": removal_sdr(song, Loop(opening.start, opening.length)),
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--suggestions", action="store_true", help="measure the suggestions, not the grid")
    arguments, rng, rows = options.parse_args(), np.random.default_rng(0), []
    for song in songs(arguments.folder, arguments.limit):
        if song.grid:
            rows.append(suggestion_marks(song) if arguments.suggestions else grid_marks(song, rng))
            print(f"{song.name:32}", *(f"{name} {value:.3g}" for name, value in rows[-1].items()), sep="  ")
    print(f"\n{f'{len(rows)} songs':24}{'mean':>9}{'median':>9}")
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [float(row[name]) for row in rows if name in row]
        print(f"{name:24}{np.mean(values):9.3f}{np.median(values):9.3f}")


if __name__ == "__main__":
    main()
