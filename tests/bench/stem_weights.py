"""Trains the networks that group a song's parts into stems and name them.

    python -m tests.bench.trackers CORPUS
    python -m tests.bench.stem_weights CORPUS/train --cache FOLDER

It learns from the folder's songs and from synthesised ones, and writes resources/stems-*.npz.
"""

import argparse
import pickle
import zlib
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from dsp.stems.timbral.network import Weights, chances

import resources
from dsp.core.stft import analyse, hann
from dsp.stems.arrays import Floats, energy_of
from dsp.stems.by_sound import Parts, take_apart
from dsp.stems.naming import ROLES, naming_features
from dsp.stems.passage import Passage
from dsp.stems.timbral.grouping import Group, group_parts, pair_features
from dsp.stems.timbral.sound import Scale, Sound, sound_of
from dsp.synth import patches
from dsp.synth.composer import PROGRESSIONS, SCALES, Composer
from dsp.synth.random_songs import random_song
from dsp.synth.recipe import Layer, Recipe, Voice
from dsp.synth.render import render
from dsp.synth.song import Song
from dsp.work import QUIET, Audio, excerpt
from tests.bench import songs
from tests.bench.small_network import train

SYNTHESISED_SONGS, KIT_SONGS = 40, 14
# Products with the truth are taken in every third grain, which is plenty for a share.
STRIDE = 3
# Stems are named with up to this share of the song's power leaking into them.
MOST_LEAK = 0.02


@dataclass(frozen=True, eq=False)
class Example:
    """A song in parts. Signals are its true stems and then its samples.

    `products` holds their inner products, and `crossed` those with what the samples leave, by grain and band.
    """

    parts: Parts
    scale: Scale
    roles: list[str]
    named: list[Floats]
    products: Floats
    crossed: Floats
    energy: float

    def shares(self) -> Floats:
        """(parts, true stems): how much of each part's energy belongs to each."""
        stems, components = len(self.roles), self.parts.components
        levels = components.levels[::STRIDE]
        model = levels @ components.spectra
        owned = np.stack(
            [((each / model) @ components.spectra.T * levels).sum(axis=0) for each in self.crossed], 1
        )
        of_samples, of_components = self.products[stems:, :stems], owned[:, :stems]
        for sample, stem in enumerate(of_samples.argmax(axis=1)):
            of_components[:, stem] -= owned[:, stems + sample]
        shares = np.maximum(np.vstack([of_samples, of_components]), 0) + 1e-12
        return shares / shares.sum(axis=1, keepdims=True)


def kit_song(seed: int, bars: int = 24) -> Song:
    """A synthesised song whose drums enter and leave one by one, so that each is a layer of its own."""
    song, random = random_song(seed, bars=bars), np.random.default_rng([seed, 1])
    meter = song.grid.beats_per_bar
    composer = Composer(
        random, meter, 0, patches.pick(random, SCALES), patches.pick(random, PROGRESSIONS), 0.0
    )
    layers = []
    for kind, entry in zip(("kick", "snare", "hat", "clap"), random.permutation([0, 4, 8, 12]), strict=True):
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


def example_of(song: Song) -> Example:
    passage = Passage(song.rate, song.frames, song.grid, energy_of(song.mix))
    bands = passage.bands
    parts, rest = take_apart(song.mix, song.rate, bands, QUIET)
    signals = [part.audio for part in song.parts]
    for sample in parts.samples:
        signals.append(np.zeros_like(rest))
        sample.add_to(signals[-1])

    def middle_and_side(audio: Audio) -> np.ndarray:
        count = -(-bands.count(len(audio)) // STRIDE)
        turned = audio @ np.array([[1, 1], [1, -1]], np.float32)
        return analyse(turned, -bands.size // 2, count, hann(bands.size), STRIDE * bands.hop)

    left = middle_and_side(rest).conj() * np.float32(STRIDE / 1.5 / bands.size)
    crossed = np.stack([np.hstack(bands.summed((middle_and_side(each) * left).real)) for each in signals])
    flat = [each.reshape(-1) for each in signals]
    pieces = (
        np.stack([each[start : start + 32768] for each in flat]) for start in range(0, rest.size, 32768)
    )
    products = sum((piece @ piece.T).astype(np.float64) for piece in pieces)
    tables = [bands.table(part.audio) for part in song.parts]
    whole = sum(tables)
    named = [
        np.stack(
            [naming_features(sound_of(table + leak * whole, passage.scale), passage.scale) for leak in leaks]
        )
        for table in tables
        for leaks in [np.array([0, 0.5, 3], np.float32) * MOST_LEAK * table[:2].sum() / whole[:2].sum()]
    ]
    return Example(
        parts, passage.scale, [part.role for part in song.parts], named, products, crossed, passage.energy
    )


def cached_example(name: str, make_song, cache: Path | None) -> Example:
    file = cache / f"{name}.pickle" if cache else None
    if file and file.exists():
        return Example(**pickle.loads(file.read_bytes()))
    example = example_of(remixed(make_song(), zlib.crc32(name.encode())))
    if file:
        file.write_bytes(pickle.dumps(vars(example)))
    print(name, flush=True)
    return example


@dataclass(frozen=True, eq=False)
class Lesson:
    """What grouping needs of an example. `stem_energies` are those of the true stems."""

    sounds: list[Sound]
    scale: Scale
    shares: Floats
    stem_energies: Floats

    @classmethod
    def of(cls, example: Example) -> "Lesson":
        energies = np.diag(example.products)[: len(example.roles)]
        return cls(example.parts.sounds(example.scale, QUIET), example.scale, example.shares(), energies)

    def pairs(self, weights: Weights | None, seed: int) -> tuple[Floats, Floats, Floats]:
        """Features, chances of being one stem and importance of the pairs met while grouping.

        With no `weights` it groups by the truth, with noise. With them it meets its own mistakes.
        """
        random, met = np.random.default_rng(seed), []
        energies = np.array([sound.energy for sound in self.sounds])
        # Quiet stems count as much as loud ones, down to those that hardly matter.
        worth = 1 / (self.stem_energies + 0.03 * self.stem_energies.sum())
        owned: dict[Group, Floats] = {}

        def affinity(pairs: list[tuple[Group, Group]]) -> Floats:
            for group in {group for pair in pairs for group in pair} - owned.keys():
                owned[group] = energies[list(group.members)] @ self.shares[list(group.members)]
            both = np.array([[owned[one], owned[other]] for one, other in pairs])
            same = (both / both.sum(axis=2, keepdims=True)).prod(axis=1).sum(axis=1)
            features = pair_features(pairs)
            met.append((features, same, (both @ worth).min(axis=1) ** 0.7))
            guess = chances(weights, features)[:, 1] if weights else same
            return guess + random.normal(0, 0.05 if weights else 0.15, len(pairs))

        group_parts(self.sounds, self.scale, least_chance=0.25, most=8, least_share=0, affinity=affinity)
        return tuple(np.concatenate(column) for column in zip(*met, strict=True))


def train_grouping(lessons: list[Lesson], networks: int = 5) -> Weights:
    def fit(met: list[tuple[Floats, Floats, Floats]], count: int) -> Weights:
        features, same, importance = (np.concatenate(column) for column in zip(*met, strict=True))
        return train(features, np.stack([1 - same, same], axis=1), importance, networks=count)

    met = [lesson.pairs(None, seed) for seed, lesson in enumerate(lessons)]
    draft = fit(met, 1)
    return fit(met + [lesson.pairs(draft, seed) for seed, lesson in enumerate(lessons)], networks)


def train_naming(named: list[tuple[str, Floats]]) -> Weights:
    """A part whose role is unknown is at least no bass, so a draft guesses among the other roles."""
    features = np.vstack([each for _, each in named])
    roles = np.array([role for role, each in named for _ in each])
    targets, known = (roles[:, None] == np.array(ROLES)).astype(np.float32), roles != "unknown"
    fit = partial(train, steps=1200, noise=0.5)
    guesses = chances(fit(features[known], targets[known], np.ones(known.sum())), features)
    guesses[:, ROLES.index("bass")] = 0
    targets[~known] = (guesses / (guesses.sum(axis=1, keepdims=True) + 1e-9))[~known]
    return fit(features, targets, np.where(known, 1, 0.5))


def save(name: str, weights: Weights) -> None:
    stored = {key: value.astype(np.float16) for key, value in weights.items()}
    np.savez_compressed(Path(resources.__file__).with_name(f"stems-{name}.npz"), **stored)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="multitrack songs to learn from")
    parser.add_argument("--cache", type=Path, help="keep each song's parts here, for another run")
    arguments = parser.parse_args()
    sources = {folder.name: partial(songs.load, folder) for folder in songs.song_folders(arguments.folder)}
    sources |= {f"synth-{seed}": partial(random_song, seed) for seed in range(SYNTHESISED_SONGS)}
    sources |= {f"kit-{seed}": partial(kit_song, seed) for seed in range(100, 100 + KIT_SONGS)}
    lessons, named = [], []
    for name, make_song in sources.items():
        example = cached_example(name, make_song, arguments.cache)
        lessons.append(Lesson.of(example))
        named += zip(example.roles, example.named, strict=True)
    save("naming", train_naming(named))
    save("grouping", train_grouping(lessons))


if __name__ == "__main__":
    main()
