"""How well solos are found, in songs where a known soloist is put in front of a band.

    python -m tests.bench.solos [SET ...] [--songs N] [--parts]

A SET is bands, electronic, games, rock, or a folder of finished music with no voice. The first four need the
packages that docs/training.md lists for the kinds. Sections last 5 to 20 s, and the soloist is -5 to 11 dB
above the band. Each band also plays alone. --parts leaves out one part of each method at a time.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from dsp.core.arrays import Flags
from dsp.kinds.installed import installed_network
from dsp.kinds.models import NO_MODELS, Models
from dsp.rhythm.finding import grid_of
from dsp.rhythm.sketch import RATE, sketch_of
from dsp.solos import auto, leads, paper
from dsp.solos.analysis import SoloAnalysis
from dsp.solos.detector import Odds, log_odds
from dsp.solos.features import AVERAGED_STEPS, SoloFeatures, extract_features
from dsp.solos.soloists import SOLOISTS
from dsp.solos.spectrogram import LEVEL, REPEATS
from dsp.values import LEADS, Grid
from dsp.work import QUIET
from training.music.studio import Genre
from training.songs import backings
from training.songs.backings import Backing
from training.songs.random_songs import FIRST_HELD_OUT_SEED
from training.songs.solo_songs import SoloSong, solo_song

SETS = ("bands", "electronic", "games", "rock")
SECONDS, STUDIO_BANDS = 45, 8
CLEARLY_IN_FRONT_DB = 3
MISMATCH = ("predicted to measured", "measured to predicted", "total mismatch")

Marks = Iterator[tuple[str, float]]


def backings_of(name: str, seed: int) -> list[Backing]:
    genres: dict[str, Genre] = {"bands": "band", "electronic": "electronic"}
    if name in genres:
        return [backings.from_studio(seed + k, SECONDS, genres[name], held=True) for k in range(STUDIO_BANDS)]
    if name in SETS:
        files = backings.game_files(held=True) if name == "games" else backings.rock_files(held=True)
    else:
        files = [[path] for path in sorted(Path(name).rglob("*")) if path.suffix in (".ogg", ".flac", ".wav")]
    return [backings.from_files(each) for each in files]


def songs_of(name: str, count: int, seed: int = FIRST_HELD_OUT_SEED) -> Iterator[SoloSong]:
    """So many with solos, and then each band alone."""
    bands, random = backings_of(name, seed), np.random.default_rng([seed, *Path(name).name.encode()])
    for number in range(count):
        yield solo_song(random, bands[number % len(bands)], SECONDS, "alternating", held=True)
    for band in bands:
        audio = band.parts.astype(np.float32).sum(axis=0)
        yield SoloSong(audio, 0 * audio, [], "any", 0)


def found_in(analysis: SoloAnalysis, *wanted: str | None) -> Flags:
    flags = np.zeros(analysis.segments[-1].end, bool)
    for section in analysis.sections(0.5):
        flags[section.start : section.end] = section.kind == "solo" and section.lead in wanted
    return flags


def solo_marks(song: SoloSong, analysis: SoloAnalysis) -> Marks:
    found, solo = found_in(analysis, None, *LEADS), song.led_by(*LEADS)
    if song.soloists.any() and 0 < solo.mean() < 1:
        accuracy = (found[solo].mean() + (~found[~solo]).mean()) / 2
        side = "under" if song.level_db < CLEARLY_IN_FRONT_DB else "from"
        yield "balanced accuracy", accuracy
        yield f"balanced accuracy, {side} {CLEARLY_IN_FRONT_DB} dB", accuracy
    elif not solo.any():
        yield "band alone: a solo reported", found.any()
        yield "band alone: share called solo", found.mean()


def lead_marks(song: SoloSong, analysis: SoloAnalysis) -> Marks:
    """Of each solo that was found, the share that has the right lead."""
    found = found_in(analysis, *LEADS)
    for span, lead in song.solos:
        here = slice(*span)
        if found[here].mean() > 0.5:
            yield f"{lead} named right", found_in(analysis, lead)[here].sum() / found[here].sum()


def without_parts(
    features: SoloFeatures, odds: Odds, frames: int, grid: Grid | None
) -> Iterator[tuple[str, SoloAnalysis]]:
    def constant(*names: str) -> SoloFeatures:
        means = {
            name: np.full_like(features.descriptors[name], features.descriptors[name].mean())
            for name in names
        }
        return replace(features, descriptors=features.descriptors | means)

    def by_auto(given: SoloFeatures = features) -> SoloAnalysis:
        solo = odds.solo if given is features else log_odds(given, QUIET).solo
        return auto.analysed(given, solo, frames, RATE, grid)

    def by_paper() -> SoloAnalysis:
        return paper.analysed(features, frames, RATE)

    def evenly(curve: np.ndarray, quantile: float = 0) -> np.ndarray:
        return np.arange(0, len(curve), AVERAGED_STEPS)

    steady, unrepeated = features.spectrogram.copy(), features.spectrogram.copy()
    steady[..., LEVEL + 1 : REPEATS] = steady[..., LEVEL + 1 : REPEATS].mean(axis=0)
    unrepeated[..., REPEATS] = unrepeated[..., REPEATS].mean(axis=0)
    newness = [name for name in features.descriptors if name.endswith("is new")]
    still = np.broadcast_to(features.spectrogram.mean(axis=0), features.spectrogram.shape)
    for name, given in {
        "mismatch": constant(*MISMATCH),
        "descriptors": constant(*features.descriptors),
        "repetition": replace(constant(*newness), spectrogram=unrepeated),
        "steadiness": replace(features, spectrogram=steady),
        "spectrogram": replace(features, spectrogram=still),
    }.items():
        yield f"auto without {name}", by_auto(given)
    for name, module, changes in (
        ("auto without novelty", auto, {"boundaries": evenly, "NOVELTY_DISCOUNT": auto.NOVELTY_DISCOUNT / 2}),
        ("auto without adaptation", auto, {"threshold": lambda odds: 0}),
        ("auto without the least evidence", auto, {"LEAST_EVIDENCE": 0}),
        ("auto without Viterbi", auto, {"CHANGE_COST": 0}),
        ("paper without novelty", paper, {"boundaries": evenly}),
        ("paper without errors in the novelty", paper, {"DESCRIPTORS": paper.DESCRIPTORS[2:]}),
        ("paper without moments in the novelty", paper, {"DESCRIPTORS": paper.DESCRIPTORS[:2]}),
        ("paper without adaptation", paper, {"threshold": lambda errors: paper.USUAL_THRESHOLD}),
    ):
        with patch.multiple(module, **changes):
            analysis = by_auto() if module is auto else by_paper()
        yield name, analysis


def marks(song: SoloSong, models: Models, parts: bool) -> Iterator[tuple[str, Marks]]:
    audio, frames = song.audio[:, None], len(song.audio)
    sketch = sketch_of(audio, RATE, QUIET)
    features, grid = extract_features(sketch, SOLOISTS["any"], QUIET), grid_of(audio, RATE, sketch, QUIET)
    odds = log_odds(features, QUIET)
    analysis = auto.analysed(features, odds.solo, frames, RATE, grid)
    yield "auto", solo_marks(song, analysis)
    yield "paper", solo_marks(song, paper.analysed(features, frames, RATE))
    if song.solos:
        yield "leads", lead_marks(song, leads.with_leads(analysis, odds, audio, RATE, models, QUIET))
    if parts:
        for name, reduced in without_parts(features, odds, frames, grid):
            yield name, solo_marks(song, reduced)
    if parts and song.solos:
        alone = leads.with_leads(analysis, odds, audio, RATE, NO_MODELS, QUIET)
        yield "leads without the vocal model", lead_marks(song, alone)
        with patch.multiple(leads, FEWEST_EXCERPTS=0, SECONDS_PER_EXCERPT=np.inf):
            guessed = leads.with_leads(analysis, odds, audio, RATE, NO_MODELS, QUIET)
        yield "leads without the kinds", lead_marks(song, guessed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--songs", type=int, default=16, help="how many with solos in each set (default 16)")
    parser.add_argument("--parts", action="store_true")
    arguments, models = parser.parse_args(), Models(installed_network("vocals"))
    results: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for name in arguments.sets:
        for song in songs_of(name, arguments.songs):
            for method, found in marks(song, models, arguments.parts):
                for measure, value in found:
                    for group in ("all", *[Path(name).name] * (method in ("auto", "paper"))):
                        results[group, method, measure].append(value)
    print(f"The vocal model is {'installed' if models.vocals else 'missing'}.")
    print(f"{'Set':12}{'Method':38}{'Measure':32}  Mean Median Count")
    for (group, method, measure), values in sorted(results.items()):
        mean, median = np.mean(values), np.median(np.array(values, float))
        print(f"{group:12}{method:38}{measure:32}{mean:6.3f}{median:7.3f}{len(values):6}")


if __name__ == "__main__":
    main()
