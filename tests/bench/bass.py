"""Marxer and Janer's Table 2 for our methods, on songs with a part labelled as bass.

    pip install -e '.[bench]'
    python -m tests.bench.bass [FOLDER] [--limit N]

As in the paper, BSS Eval measures a mono downmix, and its figures are dB short of the soft-mask oracle: lower
is better. The last column is the plain SDR of all channels, with no gain or filter allowed: higher is better.
"""

from collections import defaultdict

import numpy as np
from fast_bss_eval.numpy import bss_eval_sources
from scipy import signal

from dsp.bass.isolation import isolate_bass
from dsp.core.resampling import resample
from dsp.core.sdr import sdr
from dsp.work import Audio
from tests.bench import songs

ORACLE = "Soft-mask oracle"
# A quarter of the paper's rate, so a quarter of its 512 taps. It holds the bass's range, up to 5 kHz.
MEASURED_RATE, TAPS = 11025, 128


def oracles(mix: Audio, bass: Audio, rate: int) -> dict[str, Audio]:
    size = 4096 * rate // 44100
    grains = {"nperseg": size, "noverlap": size * 3 // 4}
    mixed, wanted = (signal.stft(audio.T, **grains)[2] for audio in (mix, bass))
    own, others = np.abs(wanted) ** 2, np.abs(mixed - wanted) ** 2
    masks = {"Binary oracle": own > others, ORACLE: own / (own + others + 1e-20)}
    return {name: signal.istft(mixed * mask, **grains)[1].T[: len(mix)] for name, mask in masks.items()}


def estimates(mix: Audio, bass: Audio, rate: int) -> dict[str, Audio]:
    return {
        "Low-pass 250 Hz": signal.sosfiltfilt(signal.butter(4, 250, fs=rate, output="sos"), mix, axis=0),
        "Live": isolate_bass(mix, rate, method="live").audio,
        "Auto": isolate_bass(mix, rate).audio,
        **oracles(mix, bass, rate),
    }


def bss_eval(mix: Audio, bass: Audio, estimate: Audio, rate: int) -> list[float]:
    """SAR, SIR and SDR of the bass, in the paper's order."""
    mix, bass, estimate = (
        resample(audio @ np.ones(audio.shape[1]), rate, MEASURED_RATE) for audio in (mix, bass, estimate)
    )
    # Both rows hold the bass's estimate, so no pairing can swap it for the rest's.
    sdrs, sirs, sars, _ = bss_eval_sources(
        np.stack([bass, mix - bass]), np.stack([estimate, estimate]), TAPS, load_diag=1e-9, clamp_db=80
    )
    return [sars[0], sirs[0], sdrs[0]]


def main() -> None:
    arguments = songs.parser(__doc__).parse_args()
    shortfalls, plain = defaultdict(list), defaultdict(list)
    for song in songs.songs(arguments.folder, arguments.limit):
        parts = song.with_role("bass")
        if not 0 < len(parts) < len(song.parts):
            continue
        bass = song.sum_of(parts)
        found = estimates(song.mix, bass, song.rate)
        measured = {
            name: bss_eval(song.mix, bass, audio, song.rate) for name, audio in found.items() if audio.any()
        }
        for name, audio in found.items():
            plain[name].append(sdr(bass, audio))
            if name in measured:
                shortfalls[name].append(np.subtract(measured[ORACLE], measured[name]))
        print(
            song.name, *(f"{name} {scores[-1]:.1f}" for name, scores in plain.items()), sep="; ", flush=True
        )
    if not plain:
        raise SystemExit("No song has a bass part beside other parts.")
    print("\n| Method | Songs with a bass found | SAR | SIR | SDR | Plain SDR |\n|---|---|---|---|---|---|")
    for name, scores in plain.items():
        means = np.mean(shortfalls[name] or [[np.nan] * 3], axis=0)
        cells = [f"{value:.1f}" for value in (*means, np.mean(scores))]
        print(f"| {name} | {len(shortfalls[name])} of {len(scores)} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
