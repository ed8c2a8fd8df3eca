"""How near the extracted stems come to a song's true parts.

    python -m tests.bench.stems [FOLDER] [--limit N]

Each part with at least 2 % of the song's energy is paired with one stem, and scores its SDR in dB with no
gain or filter allowed for: from 0, which silence would get, to 50. The ideal mask knows the parts.
"""

import time
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from dsp.core.power import energy_of
from dsp.core.sdr import decibels, sdr
from dsp.core.stft import analyse, hann, size_at_rate
from dsp.kinds.installed import installed_network
from dsp.kinds.models import Models
from dsp.stems.extraction import extract_stems
from dsp.synth.song import Song
from dsp.work import Audio
from tests.bench import songs

LEAST_SHARE = 0.02
BEST_DB = 50
STEM_ROLES = {
    "drums": ("drums", "kick", "snare", "hats", "percussion"),
    "bass": ("bass",),
    "chords": ("chords", "pad", "melody"),
    "lead": ("lead", "vocals"),
}


def paired(song: Song, stems: Sequence[Audio]) -> dict[str, tuple[int | None, float]]:
    """For each part that is loud enough, the index of its stem and the SDR."""
    parts = [part for part in song.parts if energy_of(part.audio) > LEAST_SHARE * energy_of(song.mix)]
    table = np.array([[sdr(part.audio, stem) for stem in stems] for part in parts]).clip(0, BEST_DB)
    pairs = dict(zip(*linear_sum_assignment(table, maximize=True), strict=True))
    return {
        part.name: (int(pairs[row]), float(table[row, pairs[row]])) if row in pairs else (None, 0.0)
        for row, part in enumerate(parts)
    }


def ideal_mask_sdr(song: Song) -> float:
    """Measured in the grains, where each part takes its share of the power."""
    size = size_at_rate(4096, song.rate)
    spectra = [analyse(part.audio, 0, song.frames // size, hann(size), size) for part in song.parts]
    mix, total = sum(spectra), sum(np.abs(each) ** 2 for each in spectra) + 1e-20
    scores = [
        decibels(np.sum(power), np.sum(np.abs(each - mix * power / total) ** 2))
        for each in spectra
        if np.sum(power := np.abs(each) ** 2) > LEAST_SHARE * np.sum(total)
    ]
    return float(np.mean(np.clip(scores, 0, BEST_DB)))


def main() -> None:
    arguments = songs.parser(__doc__).parse_args()
    rows, named, models = [], [], Models(installed_network("vocals"))
    for song in songs.songs(arguments.folder, arguments.limit):
        began = time.process_time()
        stems = extract_stems(song.mix, song.rate, models=models).stems
        seconds_a_minute = (time.process_time() - began) * 60 * song.rate / song.frames
        pairs = paired(song, [stem.audio for stem in stems])
        for part in song.parts:
            index, score = pairs.get(part.name, (None, 0))
            if score > 3 and part.role in STEM_ROLES:
                named.append(stems[index].role in STEM_ROLES[part.role])
        mean = np.mean([score for _, score in pairs.values()])
        rows.append((mean, ideal_mask_sdr(song), len(stems), len(song.parts), seconds_a_minute))
        found = (
            f"{name} as {stems[index].role} {score:.1f}" for name, (index, score) in pairs.items() if score
        )
        print(f"{song.name}: {mean:.1f} dB;", ", ".join(found), flush=True)
    print("\n| Songs | Mean SDR | Median | Ideal mask | Stems | True parts | Named right | CPU s a minute |")
    print("|---" * 8 + "|")
    score, ideal, stem_count, part_count, seconds = np.mean(rows, axis=0)
    cells = (score, np.median(rows, axis=0)[0], ideal, stem_count, part_count)
    print(
        f"| {len(rows)} |",
        *(f"{cell:.1f} |" for cell in cells),
        f"{sum(named)} of {len(named)} | {seconds:.1f} |",
    )


if __name__ == "__main__":
    main()
