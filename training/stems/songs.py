"""Songs for the stems' networks."""

from dataclasses import replace

import numpy as np

from dsp.core.power import energy_of
from dsp.synth.recipe import Layer, Recipe, Voice
from dsp.synth.render import render
from dsp.synth.song import Song
from dsp.work import excerpt
from training.songs import patches
from training.songs.composer import random_composer
from training.songs.instruments import DrumKind
from training.songs.random_songs import random_song

KIT: tuple[DrumKind, ...] = ("kick", "snare", "hat", "clap")


def kit_song(seed: int, bars: int = 24) -> Song:
    """A synthesised song whose drums enter and leave one by one, so that each is a layer of its own."""
    song, random = random_song(seed, bars=bars), np.random.default_rng([seed, 1])
    assert song.grid
    meter = song.grid.beats_per_bar
    composer = replace(random_composer(random, meter), swing=0.0)
    layers = []
    for kind, entry in zip(KIT, random.permutation([0, 4, 8, 12]), strict=True):
        period, rest = int(random.choice([1, 2, 4])), int(random.choice(range(16, bars + 8, 4)))
        voice = Voice(patches.drum(random, kind), composer.drum(kind, period))
        plays = frozenset(range(entry, bars)) - frozenset(range(rest, rest + 4))
        level_db = 0 if kind == "kick" else random.uniform(-12, -4)
        reverb = patches.sometimes(random, 0.3, 0.08, 0.4)
        layers.append(Layer(kind, "drums", (voice,), period, plays, "hits", level_db, reverb))
    kit = render(Recipe(song.name, seed, song.grid.bpm, bars, tuple(layers), meter), song.rate)
    others = [part for part in song.parts if part.role != "drums"][: random.integers(2, 4)]
    gain = np.float32(np.sqrt(random.uniform(1, 3) * energy_of(song.sum_of(others)) / energy_of(kit.mix)))
    drums = [replace(part, audio=gain * excerpt(part.audio, 0, song.frames)) for part in kit.parts]
    return replace(song, parts=(*drums, *others))


def remixed(song: Song, seed: int) -> Song:
    """With levels and widths nearer to dance music: modules are panned hard, and their kicks are quiet."""
    random, parts = np.random.default_rng(seed), []
    for part in song.parts:
        middle = part.audio.mean(axis=1, keepdims=True)
        width = random.choice([0, 0.3, 1]) if song.parts[0].repeat is None else 1
        gain_db = random.uniform(-3, 3) + random.uniform(0, 6) * (part.name == "Drums")
        audio = (middle + np.float32(width) * (part.audio - middle)) * np.float32(10 ** (gain_db / 20))
        parts.append(replace(part, audio=audio))
    return replace(song, parts=tuple(parts))
