"""Drum kits: recorded ones, and ones that a producer would gather from samples and drum machines."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import Floats
from dsp.core.resampling import resample
from dsp.synth import shaping
from dsp.synth.drums import drum_hit
from dsp.work import Audio, add_at
from training.music import corpus
from training.music.corpus import RATE
from training.music.score import Instrument, balance
from training.songs import patches
from training.songs.instruments import DrumKind
from training.songs.patches import between, pick, sometimes

LONGEST_SECONDS = 2.5
# The first pattern that an instrument's name matches gives its family.
FAMILIES = {
    "kick": r"kick|bass ?drum",
    "rim": r"stick|click|clave|block",
    "snare": r"snare",
    "clap": r"clap|snap",
    "open hat": r"open|ohh|op$|swish|free",
    "hat": r"hat|hh",
    "tom": r"tom",
    "ride": r"ride",
    "crash": r"crash|splash|cymbal|china",
    "shaker": r"shaker|maraca|tamb",
    "percussion": r"",
}
NOTES = {
    "kick": (35, 36),
    "rim": (37, 75, 76, 77),
    "snare": (38, 40),
    "clap": (39,),
    "open hat": (46,),
    "hat": (42, 44),
    "tom": (41, 43, 45, 47, 48, 50),
    "ride": (51, 53, 59),
    "crash": (49, 52, 55, 57),
    "shaker": (54, 69, 70, 82),
}
# Peak levels in a balanced kit, in dB.
LEVELS = {"kick": 0, "snare": -2, "clap": -4, "tom": -4, "rim": -8, "percussion": -7}
CYMBAL_LEVEL = -11
MACHINE: dict[str, DrumKind] = {
    "snare": "snare",
    "clap": "clap",
    "tom": "tom",
    "rim": "rim",
    "percussion": "tom",
}


def family_of(pitch: int) -> str:
    return next((family for family, pitches in NOTES.items() if pitch in pitches), "percussion")


@cache
def _instruments(kit: Path) -> dict[str, list[list[Path]]]:
    """For each family, each of a Hydrogen kit's instruments as its layers from soft to loud."""
    families = defaultdict(list)
    for instrument in ElementTree.parse(kit / "drumkit.xml").iterfind(".//{*}instrument"):
        name = (instrument.findtext("{*}name") or "").lower()
        layers = [kit / each.text for each in instrument.iterfind(".//{*}filename") if each.text]
        if layers and all(layer.is_file() for layer in layers) and "glass" not in name:
            families[next(key for key, words in FAMILIES.items() if re.search(words, name))].append(layers)
    return dict(families)


@cache
def _sample(path: Path) -> Audio:
    audio = corpus.read(path)[: round(LONGEST_SECONDS * RATE)]
    audio *= shaping.edges(shaping.clock(len(audio) / RATE, RATE), 1e-5, 0.2 * len(audio) / RATE)[:, None]
    return np.asarray(audio / (np.abs(audio).max() + 1e-9), np.float32)


def _layers(random: Generator, family: str, kits: list[Path], held: bool) -> list[Path]:
    """From one of the `kits` if they have this family, or else from any."""
    for choice in (kits, corpus.drum_kits(held), corpus.drum_kits(False)):
        if found := [layers for kit in choice for layers in _instruments(kit).get(family, ())]:
            return pick(random, found)
    raise FileNotFoundError(f"No drum kit has a {family}.")


def _level(random: Generator, family: str, spread_db: float) -> np.float32:
    return np.float32(shaping.gain(LEVELS.get(family, CYMBAL_LEVEL) + random.normal(0, spread_db)))


def recorded_kit(random: Generator, held: bool) -> Instrument:
    """One kit, whose hits vary in layer and a little in tuning, as a drummer's do."""
    kit = pick(random, [kit for kit in corpus.drum_kits(held) if "ride" in _instruments(kit)])
    tuning = between(random, 0.85, 1.2)

    @cache
    def piece(pitch: int) -> tuple[list[Path], Audio]:
        family = family_of(pitch)
        pan = 0 if family in ("kick", "snare") else random.uniform(-0.5, 0.5)
        return _layers(random, family, [kit], held), _level(random, family, 2.5) * balance(pan)

    def hit(pitch: int, seconds: float, velocity: float) -> Audio:
        layers, gains = piece(pitch)
        layer = layers[int(np.clip(velocity + random.normal(0, 0.15), 0, 0.999) * len(layers))]
        return resample(_sample(layer), tuning * random.normal(1, 0.004), 1, "LQ") * (gains * velocity)

    return hit


def electronic_kit(random: Generator, held: bool) -> Instrument:
    """Each drum is one sample: synthesised or recorded, then retuned, shortened, layered and driven."""

    def source(family: str) -> Audio:
        if random.random() < (0.65 if family == "kick" else 0.3) and family not in ("ride", "crash"):
            kind = MACHINE.get(family, "shaker" if family == "shaker" else "hat")
            wave = _kick(random) if family == "kick" else drum_hit(patches.drum(random, kind), RATE, random)
            return shaping.panned(wave, 0)
        speed = between(random, 0.8, 1.25) if family == "kick" else between(random, 0.7, 1.6)
        sound = resample(_sample(_layers(random, family, [], held)[-1]), speed, 1, "MQ")
        if family != "crash" and random.random() < 0.4:
            decay = between(random, 0.04, 0.3)
            sound = sound[: round(6 * decay * RATE)]
            sound = sound * shaping.fall(shaping.clock(len(sound) / RATE, RATE), decay)[:, None]
        return sound

    @cache
    def drum(pitch: int) -> Audio:
        family = family_of(pitch)
        layers = [source(family) for _ in range(pick(random, (1, 1, 2)))]
        sound = np.zeros((max(map(len, layers)), 2), np.float32)
        for index, layer in enumerate(layers):
            add_at(sound, 0, layer * np.float32(0.5**index))
        sound = np.tanh(sound * np.float32(between(random, 0.5, 4)))
        pan = 0 if family in ("kick", "snare") else sometimes(random, 0.4, -0.6, 0.6)
        gains: Floats = balance(pan) * _level(random, family, 3.5) / (np.abs(sound).max() + 1e-9)
        return np.asarray(sound * gains, np.float32)

    return lambda pitch, seconds, velocity: drum(pitch) * np.float32(velocity)


def _kick(random: Generator) -> Floats:
    """A sine that falls in two stages, with a hold and a tail from a tick's length to an 808's."""
    length = between(random, 0.1, 0.7)
    time = shaping.clock(length, RATE)
    hz = random.triangular(34, 48, 75) * (
        1
        + between(random, 0.3, 3) * shaping.fall(time, between(random, 0.012, 0.07))
        + between(random, 1, 40) * shaping.fall(time, between(random, 0.001, 0.008))
    )
    level = shaping.fall(np.maximum(time - sometimes(random, 0.6, 0, 0.5) * length, 0), length / 3)
    body = np.sin(2 * np.pi * np.cumsum(hz, dtype=np.float64) / RATE).astype(np.float32)
    click = shaping.noise(len(time), RATE, between(random, 100, 3000), between(random, 3000, 12000), random)
    click *= between(random, 0.01, 0.3) * shaping.fall(time, between(random, 0.002, 0.03))
    return np.asarray((body * level + click) * shaping.edges(time, 0.0003, 0.4 * length), np.float32)
