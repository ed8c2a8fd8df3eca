"""The recordings, drum kits, soundfonts and MIDI songs in Debian's packages, which docs/training.md lists.

Each function gives either what training may use or what is `held` out of it.
"""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from dsp.core.resampling import resample
from dsp.work import Audio

RATE = 44100
SHARE = Path("/usr/share")
HELD_ONE_IN = 6
HELD_KITS = ("ForzeeStereo", "Millo_MultiLayered3", "ColomboAcousticDrumkit", "VariBreaks")
GAME_MUSIC = (
    "games/singularity/music",
    "games/neverball/bgm",
    "games/xmoto/Textures/Musics",
    "games/gunroar/sounds",
    "games/parsec47/sounds",
    "games/torus-trooper/sounds",
    "games/tumiki-fighters/sounds",
    "hyperrogue/music",
    "scummvm/drascula/audio",
)


def _split(paths: Iterable[Path], held: bool) -> list[Path]:
    """By a hash of the name, so that the split is the same on every machine."""
    chosen = sorted(path for path in paths if _is_held(f"{path.parent.name}/{path.name}") == held)
    if not chosen:
        raise FileNotFoundError("Some of the packages that docs/training.md lists are not installed.")
    return chosen


def _is_held(name: str) -> bool:
    return zlib.crc32(name.encode()) % HELD_ONE_IN == 0


@cache
def midi_songs(held: bool) -> list[Path]:
    folders = ("games/simutrans/music", "games/openttd/baseset/openmsx", "planetblupi/music")
    return _split((path for folder in folders for path in (SHARE / folder).glob("*.mid")), held)


@cache
def grooves(held: bool) -> list[tuple[Path, str]]:
    """Each of MMA's grooves, with the file that defines it."""
    return [
        (path, name)
        for path in _split((SHARE / "mma/lib").rglob("*.mma"), held)
        for name in re.findall(r"(?im)^DefGroove\s+(\S+)", path.read_text("latin-1"))
        if not re.search(r"(?i)end|metronome|count", name)
    ]


def soundfonts(held: bool) -> list[Path]:
    names = ["sf3/MuseScore_General_Lite.sf3"] if held else ["sf2/FluidR3_GM.sf2"] * 3 + ["sf2/TimGM6mb.sf2"]
    return [SHARE / "sounds" / name for name in names]


@cache
def drum_kits(held: bool) -> list[Path]:
    kits = sorted((SHARE / "hydrogen/data/drumkits").iterdir())
    return [kit for kit in kits if (kit.name in HELD_KITS) == held]


@cache
def speakers(held: bool) -> list[list[Path]]:
    """The recordings of each voice: letters and syllables, words, and sentences."""
    voices: dict[str, list[Path]] = defaultdict(list)
    for path in (SHARE / "klettres").glob("*/*/*.ogg"):
        voices[f"klettres {path.parts[-3]}"].append(path)
    for path in (SHARE / "ktuberling/sounds").glob("*/*"):
        if path.suffix in (".ogg", ".opus", ".wav") and "@" not in path.parent.name:
            voices[f"ktuberling {path.parent.name}"].append(path)
    for path in (SHARE / "games/fillets-ng/sound").glob("*/*/*-[mv]-*.ogg"):
        voices[f"fillets {path.parent.name} {'-m-' in path.name}"].append(path)
    return [sorted(paths) for name, paths in sorted(voices.items()) if _is_held(name) == held and paths[20:]]


@cache
def guitars(held: bool) -> list[Path]:
    return _split((SHARE / "games/fretsonfire/data/songs").glob("*/*/guitar.ogg"), held)


@cache
def instrumentals(held: bool) -> list[Path]:
    """Finished music with no voice, whose other kinds are not known apart."""
    games = [path for folder in GAME_MUSIC for path in (SHARE / folder).rglob("*.ogg")]
    rock = (SHARE / "games/fretsonfire/data/songs").glob("*/*/song.ogg")
    return _split((path for path in (*games, *rock) if path.stat().st_size > 400_000), held)


def read(path: Path, start: int = 0, frames: int = -1, speed: float = 1.0) -> Audio:
    """Stereo at `RATE`. `start` and `frames` count the file's own frames."""
    audio, rate = soundfile.read(path, frames, start, dtype="float32", always_2d=True)
    return resample(np.ascontiguousarray(audio[:, [0, -1]]), rate * speed, RATE, "MQ")


def random_excerpt(random: Generator, path: Path, frames: int) -> Audio:
    """At a slightly changed speed, and repeated if the file is too short."""
    info, speed = soundfile.info(path), random.uniform(0.85, 1.15)
    needed = round(frames * speed * info.samplerate / RATE) + 8
    audio = read(path, int(random.integers(max(1, info.frames - needed))), needed, speed)
    return np.resize(audio, (frames, 2))
