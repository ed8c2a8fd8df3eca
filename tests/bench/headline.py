"""The README's figures: Unweave beside Spleeter, HT-Demucs and the ideal mask, on music that anyone can get.

    python -m tests.bench.headline [--album CLONE] [--songs N] [--seconds S] [--cache CACHE]

It needs the vocal model, and for rendered songs the packages in docs/training.md. HT-Demucs is scored if it
is installed. A kind with at least 1 % of a song's energy scores its SDR in dB, with no gain or filter allowed
for, no floor, and a cap of 50. Each cell is the mean of the songs, and their median in brackets.
"""

import argparse
import zlib
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np

from dsp.bass.isolation import isolate_bass
from dsp.core.power import energy_of
from dsp.core.sdr import sdr
from dsp.kinds import demucs
from dsp.kinds.installed import installed_network
from dsp.kinds.models import Models
from dsp.stems.extraction import extract_stems
from dsp.values import KINDS
from dsp.vocals.isolation import isolate_vocals
from tests.bench import album, removal
from tests.bench.baselines import ideal_masked, spleeter_vocals
from training.music.corpus import RATE
from training.music.studio import produce
from training.songs.random_songs import FIRST_HELD_OUT_SEED

LEAST_SHARE = 0.01
# The held-out seeds before these were looked at during design.
FIRST_SEED = FIRST_HELD_OUT_SEED + 500
OURS, SPLEETER, DEMUCS, GUIDED, IDEAL = COLUMNS = (
    "Unweave",
    "Spleeter",
    "HT-Demucs",
    "Unweave with HT-Demucs",
    "Ideal mask",
)
STEMS = "Extract stems, mean of the kinds"
ROWS = (STEMS, *(kind.capitalize() for kind in KINDS), "Isolate vocals", "Isolate bass", "Remove loop")


def remembering(separate, folder):
    """HT-Demucs takes most of the time, so it hears each song only once."""

    def remembered(song, *arguments):
        path = folder / f"demucs-{zlib.crc32(np.ascontiguousarray(song)):08x}.npy"
        if not path.exists():
            kinds = separate(song, *arguments)
            np.save(path.with_suffix(".part.npy"), [kinds[kind] for kind in KINDS])
            path.with_suffix(".part.npy").replace(path)
        return dict(zip(KINDS, np.load(path), strict=True))

    return remembered


def stems_by_kind(mix, models):
    stems = extract_stems(mix, RATE, models=models).stems
    return {kind: sum((stem.audio for stem in stems if stem.kind == kind), 0 * mix) for kind in KINDS}


def scores_of(kinds, models):
    """Each row, column and score. Where the bass has no track of its own, it counts as other."""
    mix, standard = sum(kinds.values()), Models(models.vocals)
    heard = {kind: audio for kind, audio in kinds.items() if energy_of(audio) > LEAST_SHARE * energy_of(mix)}

    def score(kind, audio):
        return sdr(heard[kind], audio, limit_db=removal.CEILING_DB)

    def separations():
        yield OURS, stems_by_kind(mix, standard)
        yield IDEAL, dict(zip(kinds, ideal_masked(list(kinds.values())), strict=True))
        if models.demucs:
            yield DEMUCS, demucs.demucs_kinds(mix, models.demucs)
            yield GUIDED, stems_by_kind(mix, models)

    for column, found in separations():
        found["other"] = found["other"] + (0 if "bass" in kinds else found.get("bass", 0))
        by_kind = {kind: score(kind, found[kind]) for kind in heard}
        yield STEMS, column, np.mean(list(by_kind.values()))
        for kind, value in by_kind.items():
            yield kind.capitalize(), column, value
            if column in (DEMUCS, IDEAL) and kind in ("vocals", "bass"):
                yield f"Isolate {kind}", column, value
    if "vocals" in heard:
        yield "Isolate vocals", OURS, score("vocals", isolate_vocals(mix, RATE, standard).audio)
        yield "Isolate vocals", SPLEETER, score("vocals", spleeter_vocals(mix, models.vocals))
    if "bass" in heard:
        yield "Isolate bass", OURS, score("bass", isolate_bass(mix, RATE, models=standard).audio)


def album_songs(clone, models):
    for song in album.SONGS:
        kinds, loops = album.mastered(clone, song)
        scores = list(scores_of(kinds, models))
        for number, case in enumerate(album.loop_cases(song, sum(kinds.values()), loops)):
            ideal, auto = removal.scores(case, RATE, np.random.default_rng(number), ("ideal mask", "auto"))
            scores += [("Remove loop", OURS, auto), ("Remove loop", IDEAL, ideal)]
        yield song, scores


def rendered_songs(genre, count, seconds, models):
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        yield seed, list(scores_of(produce(seed, seconds, held=True, genre=genre).kinds, models))


def show(title, songs):
    table = defaultdict(list)
    for name, scores in songs:
        listed = (f"{column} {value:.1f}" for row, column, value in scores if row == STEMS)
        print(f"{name}, stems:", ", ".join(listed), flush=True)
        for row, column, value in scores:
            table[row, column].append(value)
    print(f"\n| {title} | Cases |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 2) + "|")
    for row in (row for row in ROWS if table[row, OURS]):
        cells = (table[row, column] for column in COLUMNS)
        texts = (f"{np.mean(each):.1f} ({np.median(each):.1f})" if each else "" for each in cells)
        print(f"| {row} | {len(table[row, OURS])} |", " | ".join(texts), "|", flush=True)
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--album", type=Path, help="a clone of ichbinsoftware/everythingisremixed")
    parser.add_argument("--songs", type=int, default=5, help="rendered songs of each genre (default 5)")
    parser.add_argument("--seconds", type=float, default=30, help="of each (default 30)")
    parser.add_argument("--cache", type=Path, help="keeps HT-Demucs's results, 1.5 GB in all")
    call = parser.parse_args()
    models = Models(installed_network("vocals"), installed_network("demucs"))
    if models.vocals is None:
        parser.error("run `unweave models get vocals` first")
    for song in album.SONGS if call.album else ():
        if missing := [path for path in album.track_paths(call.album, song).values() if not path.is_file()]:
            parser.error(f"the clone lacks {missing[0]}")
    with TemporaryDirectory() as temporary:
        folder = call.cache or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        with mock.patch.object(demucs, "demucs_kinds", remembering(demucs.demucs_kinds, folder)):
            if call.album:
                show("The album", album_songs(call.album, models))
            for genre in ("electronic", "band") if call.songs else ():
                show(f"Rendered: {genre}", rendered_songs(genre, call.songs, call.seconds, models))


if __name__ == "__main__":
    main()
