"""Every command, on audio at the edges of what we take: a right result or a clear reason."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile

from editor.audio.conforming import resample
from tests.dsp.band import band_song
from tests.editor.small_song import read

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RATE = 8000
SECONDS = 4


@cache
def music():
    """Half-second bars, so that a few seconds hold many cycles."""
    bar = band_song(rate=RATE, bars=1, layers=2).mix[: RATE // 2]
    tone = 0.1 * np.sin(0.3 * np.arange(SECONDS * RATE) ** 1.02) * (np.arange(SECONDS * RATE) > 2 * RATE)
    return np.tile(bar, (2 * SECONDS, 1)) + tone[:, None].astype(np.float32)


ODD_SONGS = {
    "silence": lambda: (np.zeros_like(music()), RATE),
    "one sample": lambda: (music()[100:101], RATE),
    "mono at 8 kHz": lambda: (music()[:, :1], RATE),
    "5.1": lambda: (np.tile(music(), 3) * np.linspace(1, 0, 6, dtype=np.float32), RATE),
    "192 kHz": lambda: (resample(music()[: 5 * RATE // 2], RATE, 192_000), 192_000),
    "far above full scale": lambda: (music() * 1e6, RATE),
}
WITHOUT_MUSIC = ("silence", "one sample")
COMMANDS = {
    "remove": ("remove", "song.wav", "--loop", "0.5", "1.5", "-o", "out"),
    "basic": (
        "remove",
        "song.wav",
        "--loop",
        "0.5",
        "1.5",
        "--method",
        "basic",
        "--window",
        "auto",
        "-o",
        "out",
    ),
    "reference": ("remove", "song.wav", "--reference", "cycle.wav", "-o", "out"),
    "loops": ("loops", "song.wav"),
    "stems": ("stems", "song.wav", "-o", "out"),
    "bass": ("bass", "song.wav", "--midi", "-o", "out"),
    "live": ("bass", "song.wav", "--method", "live", "-o", "out"),
    "solos": ("solos", "song.wav"),
    "compare": ("compare", "song.wav", "other.wav"),
    "refine": ("refine", "song.wav", "other.wav", "--transform", "pqmf", "-o", "out"),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("kind", ODD_SONGS)
def test_a_right_result_or_a_clear_reason(unweave, kind, command):
    audio, rate = ODD_SONGS[kind]()
    for name, samples in (("song", audio), ("other", audio[::-1]), ("cycle", audio[:rate])):
        soundfile.write(f"{name}.wav", samples, rate, "FLOAT")
    done = unweave(*COMMANDS[command], "--json")
    if done.status:
        assert kind in WITHOUT_MUSIC, done.err
        assert (done.status, done.err.count("\n")) == (1, 1)
        assert "Unexpected" not in done.err
        return
    report = json.loads(done.out)
    if command == "solos":
        assert report["sections"][-1]["end"] == pytest.approx(len(audio) / rate, abs=1e-6)
    if "-o" in COMMANDS[command]:
        files = list(Path("out").glob("*.wav"))
        assert {(info.samplerate, info.frames, info.channels) for info in map(soundfile.info, files)} == {
            (rate, *audio.shape)
        }
        whole = audio + audio[::-1] if command == "refine" else audio
        assert np.abs(sum(map(read, files)) - whole).max() <= 1e-5 * np.abs(whole).max()
    if command in ("remove", "basic", "reference"):
        alone = slice(rate // 8, 7 * rate // 4)
        assert np.sum(read("out/residual.wav")[alone] ** 2) < 0.05 * np.sum(audio[alone] ** 2)
