"""Repeats the experiments of Mimilakis and Schuller and of Simpson, measures Refine split, and times both.

    python -m tests.bench.transforms [FOLDER] [--voices FILE...] [--only banks windows refine speed]

Parts are sorted into drums, bass, voice and other by their role or file name. Songs that have no voice are
given one of --voices, in turn.
"""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import signal

from dsp.errors import InputError
from dsp.synth.song import Part, Song
from dsp.transforms import measures
from dsp.transforms.banks import Stft, make_transform
from dsp.transforms.choices import WINDOWS
from dsp.transforms.comparing import Trial, compare
from dsp.transforms.refining import refine
from dsp.values import Loop, Span
from dsp.work import QUIET, Audio
from editor.audio.reading import read_audio
from editor.operations.catalog import OPERATIONS
from editor.operations.definition import Request
from tests.bench import songs

GROUPS = ("bass", "drums", "other", "voice")
DRUM_WORDS = re.compile(r"drum|kick|bd|snare|clap|hat|shaker|ride|tom|perc|cymbal")
VOICE_WORDS = re.compile(r"voice|vocal|vox")
# Simpson's length, and one that holds a few bars.
PAIR_SECONDS, SPLIT_SECONDS = 4, 10
BLEEDS_DB = (-6, -12, -20, -30)

Groups = dict[str, Audio]
Figures = dict[str, list[Sequence[float]]]


def group_of(part: Part) -> str:
    name = part.name.lower()
    if part.role in ("bass", "drums"):
        return part.role
    if part.role == "lead" or VOICE_WORDS.search(name):
        return "voice"
    return "drums" if DRUM_WORDS.search(name) else "other"


def mono_groups(song: Song, voice: Path | None) -> Groups:
    """The four sources of the PQMF paper. A voice from outside is repeated, as loud as the mean source."""
    members = {group: [part for part in song.parts if group_of(part) == group] for group in GROUPS}
    groups = {
        name: song.sum_of(parts).mean(axis=1, keepdims=True) for name, parts in members.items() if parts
    }
    if voice and "voice" not in groups:
        sung = np.resize(read_audio(voice, rate=song.rate).audio.mean(axis=1), (song.frames, 1))
        groups["voice"] = sung * np.mean([audio.std() for audio in groups.values()]) / sung.std()
    return groups


def busiest(first: Audio, second: Audio, rate: int, seconds: int) -> slice:
    """The stretch in which the two sound together most."""
    levels = [
        np.add.reduceat((each**2).sum(axis=1), np.arange(0, len(each), rate)) for each in (first, second)
    ]
    start = int(np.convolve((levels[0] * levels[1]) ** 0.25, np.ones(seconds), "valid").argmax())
    return slice(start * rate, (start + seconds) * rate)


def measure_banks(groups: Groups, figures: Figures) -> None:
    """WDO of each source against the others, and the mixture's Gini index, at the paper's sizes."""
    banks = (
        Stft(np.hamming(2048).astype(np.float32), 410),
        *(make_transform(n, 2048) for n in ("mdct", "pqmf")),
    )
    mix = sum(groups.values())
    for name, audio in groups.items():
        trials = [Trial(bank, "binary") for bank in banks]
        for trial in trials:
            trial.add(audio, mix - audio, Span(0, len(mix)))
        figures[f"WDO, {name}"].append([trial.tracks()[0]["wdo"] for trial in trials])
        figures["SDR in dB, all sources"].append([trial.tracks()[0]["sdr"] for trial in trials])
    figures["Gini, mixture"].append([trial.gini() for trial in trials])


def measure_windows(name: str, first: Audio, second: Audio, rate: int, figures: Figures) -> None:
    """SDR and each source's SIR over STFT sizes, with the two made equally loud."""
    length = min(len(first), len(second))
    stretch = busiest(first[:length], second[:length], rate, PAIR_SECONDS)
    a, b = first[:length][stretch], second[:length][stretch]
    if a.any() and b.any():
        scores = compare(a / a.std(), b / b.std(), rate, transforms=("stft",)).scores
        figures[f"{name}: SDR"].append([score.mean("sdr") for score in scores])
        for track, which in enumerate(("first", "second")):
            figures[f"{name}: SIR of the {which}"].append([score.tracks[track]["sir"] for score in scores])


def splits(song: Song) -> Iterator[tuple[str, Audio, Audio]]:
    """Ways to split the song in two: each one's name, the true first track, and the one that it gave."""
    drums = song.sum_of([part for part in song.parts if group_of(part) == "drums"] or song.parts[:1])
    for bleed in BLEEDS_DB:
        share = 1 / (1 + 10 ** (-bleed / 20))
        yield f"Drums and the rest, bleeding at {bleed} dB", drums, drums + share * (song.mix - 2 * drums)
    runs = [("bass", method, song.with_role("bass")) for method in ("live", "auto")]
    runs += [("remove", method, song.playing_in(song.mark)) for method in ("basic", "auto") if song.mark]
    for name, method, parts in runs:
        operation = OPERATIONS[name]
        marks = (Loop(song.mark.start, song.mark.length),) if song.mark and name == "remove" else ()
        request = Request((song.mix,), song.rate, operation.complete({"method": method}), marks)
        if parts:
            yield (
                f"`{name} --method {method}`",
                song.sum_of(parts),
                operation.run(request, QUIET).outputs[0].audio,
            )


def measure_refining(song: Song, figures: Figures) -> None:
    for name, truth, estimate in splits(song):
        stretch = busiest(truth, song.mix - truth, song.rate, SPLIT_SECONDS)
        mix, true, given = song.mix[stretch], truth[stretch], estimate[stretch]
        try:
            refined = [refine(given, mix - given, song.rate, mask=mask).first for mask in ("soft", "binary")]
        except InputError as error:
            print(f"{song.name}, {name}: {error}")
            continue
        sums = [measures.products(true, mix - true, each - true) for each in (given, *refined)]
        scores = [[measures.separation(each, track) for track in (0, 1)] for each in sums]
        figures[name].append([(a[key] + b[key]) / 2 for key in ("sdr", "sir") for a, b in scores])


def print_speed(song: Song) -> None:
    """Beside SciPy's STFT round trip of the same audio. The wall time means little on a busy machine."""
    bank = make_transform("pqmf", 2048)
    long, short = (np.resize(song.mix, (seconds * 44100, 2)) for seconds in (240, 30))
    other = np.resize(song.parts[0].audio[::-1], short.shape)

    def trip(audio: Audio) -> None:
        signal.istft(signal.stft(audio.T, nperseg=4096, noverlap=3072)[2], nperseg=4096, noverlap=3072)

    def pqmf() -> None:
        QUIET.run(
            lambda span: bank.invert(bank.analyse(long, *bank.covering(span)), span),
            bank.blocks(0, len(long)),
        )

    print("\n| Job | Wall s | CPU s | A trip, wall s | A trip, CPU s | Trips |\n|---|---|---|---|---|---|")
    jobs = (
        ("PQMF round trip, 4 min", long, pqmf),
        ("Compare, 30 s", short, lambda: compare(short, other, 44100)),
    )
    for name, audio, job in jobs:
        unit, (wall, cpu) = timed(lambda audio=audio: trip(audio)), timed(job)
        print(f"| {name} | {wall:.2f} | {cpu:.2f} | {unit[0]:.2f} | {unit[1]:.2f} | {wall / unit[0]:.2f} |")


def timed(job: Callable[[], object]) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - wall, time.process_time() - cpu


def print_table(headings: Iterable[object], figures: Figures, note: Callable[[np.ndarray], str]) -> None:
    if not figures:
        return
    headings = ["", *map(str, headings)]
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for name, rows in sorted(figures.items(), key=lambda item: item[0].split(",")[0]):
        digits = 3 if name.startswith(("WDO", "Gini")) else 1
        means = " | ".join(f"{mean:.{digits}f}" for mean in np.mean(rows, axis=0))
        print(f"| {name} | {means} | {note(np.array(rows))} |")


def print_figures(banks: Figures, windows: Figures, refining: Figures) -> None:
    def wins(rows: np.ndarray) -> str:
        return " / ".join(map(str, np.bincount(rows.argmax(axis=1), minlength=3)))

    def best_sizes(rows: np.ndarray) -> str:
        return ", ".join(str(WINDOWS[index]) for index in sorted(rows.argmax(axis=1)))

    def gains(rows: np.ndarray) -> str:
        return f"{np.sum(rows[:, 1] > rows[:, 0])} of {len(rows)}"

    print_table(["STFT", "MDCT", "PQMF", "Wins"], banks, wins)
    print_table([*WINDOWS, "Each pair's best"], windows, best_sizes)
    stages = [f"{key} {stage}" for key in ("SDR", "SIR") for stage in ("before", "soft", "binary")]
    print_table([*stages, "Soft raises SDR"], refining, gains)


def main() -> None:
    parser = songs.parser(__doc__)
    parser.add_argument("--voices", nargs="+", type=Path, default=[], metavar="FILE")
    experiments = ("banks", "windows", "refine", "speed")
    parser.add_argument("--only", nargs="+", choices=experiments, default=experiments)
    call = parser.parse_args()
    banks, windows, refining = defaultdict(list), defaultdict(list), defaultdict(list)
    voices = []
    for index, song in enumerate(songs.songs(call.folder, call.limit)):
        groups = mono_groups(song, call.voices[index % len(call.voices)] if call.voices else None)
        voices += [(groups["voice"], song.rate)] if "voice" in groups else []
        if "banks" in call.only and len(groups) > 1:
            measure_banks(groups, banks)
        for name, title in (("other", "Tonal parts and drums"), ("voice", "Voice and drums")):
            if "windows" in call.only and name in groups and "drums" in groups:
                measure_windows(title, groups[name], groups["drums"], song.rate, windows)
        if "refine" in call.only:
            measure_refining(song, refining)
    for (first, rate), (second, _) in pairwise(voices if "windows" in call.only else ()):
        measure_windows("Two voices", first, second, rate, windows)
    print_figures(banks, windows, refining)
    if "speed" in call.only:
        print_speed(song)


if __name__ == "__main__":
    main()
