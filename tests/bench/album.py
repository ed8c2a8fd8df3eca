"""Four songs of Software-Entwicklungskit's album "Everything is Free" (CC0), mixed from their tracks.

They are read from a clone of github.com/ichbinsoftware/everythingisremixed. album.toml says what is in them.
"""

import tomllib
from pathlib import Path

import numpy as np

from dsp.values import Span
from editor.audio.reading import read_audio
from tests.bench.removal_cases import Case
from training.songs import effects
from training.songs.effects import RATE

SONGS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def track_paths(clone, song):
    names = [name for some in SONGS[song]["kinds"].values() for name in some]
    return {name: clone / "src" / song / f"{song}_Stem_{name}_mobile.m4a" for name in names}


def mastered(clone, song):
    """The song's kinds, which add up to it, and its loops. One gain curve masters them all."""
    facts = SONGS[song]
    gains_db = facts.get("gains_db", {})
    tracks = {
        name: read_audio(path, rate=RATE).audio * np.float32(10 ** (gains_db.get(name, 0) / 20))
        for name, path in track_paths(clone, song).items()
    }
    frames = min(map(len, tracks.values()))

    def summed(names):
        return sum(tracks[name][:frames] for name in names)

    gain = effects.mastering_gain(np.random.default_rng(0), summed(tracks))
    kinds = {kind: summed(names) * gain for kind, names in facts["kinds"].items()}
    return kinds, [summed(loop["tracks"]) * gain for loop in facts["loops"]]


def loop_cases(song, mix, loops):
    """Other tracks are not muted in a mark: it is the cycle in which they are quietest."""
    bar = 4 * 60 * RATE / SONGS[song]["bpm"]

    def span(bars):
        return Span(*(min(round(each * bar), len(mix)) for each in bars))

    for facts, loop in zip(SONGS[song]["loops"], loops, strict=True):
        yield Case(mix, loop, mix - loop, span(facts["mark"]), [span(bars) for bars in facts["scored"]])
