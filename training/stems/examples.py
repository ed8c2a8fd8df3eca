"""What the stems' networks learn from: a song's parts, and how much of each true stem they hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.core.arrays import TINY, AnyArray, Floats, Spectra
from dsp.core.channels import downmix
from dsp.core.power import energy_of
from dsp.core.stft import analyse, hann
from dsp.samples.discovery import take_out_samples
from dsp.stems.passage import Passage
from dsp.stems.timbral.grouping import Group, group_parts, pair_features
from dsp.stems.timbral.parts import Parts, take_apart
from dsp.stems.timbral.sound import Axes, Sound, sound_features, sound_of
from dsp.stems.timbral.spectrogram import Spectrogram
from dsp.synth.song import Song
from dsp.work import QUIET, Audio

# Products with the truth are taken in every third grain, which is plenty for a share.
STRIDE = 3
# Stems are named with each of these shares of their own power leaking in from the song.
LEAKS = (0, 0.01, 0.06)
# Quiet stems count as much as loud ones, down to about this share of the song.
FAINTEST_SHARE = 0.03


class Labelled(NamedTuple):
    """A row for each example. `targets` are the probabilities of the classes."""

    features: Floats
    targets: AnyArray
    importance: AnyArray


@dataclass(frozen=True, eq=False)
class Example:
    """`sounds` are the parts', and `shares` (parts, true stems) how much of each belongs to each.

    The other fields are of the true stems. `named` holds their features, with a row for each leak.
    """

    sounds: list[Sound]
    axes: Axes
    shares: Floats
    energies: Floats
    roles: list[str]
    named: list[Floats]


def example_of(song: Song) -> Example:
    passage = Passage(song.rate, song.frames, song.grid, energy_of(song.mix))
    rest = song.mix.copy()
    samples = take_out_samples(rest, downmix(rest, QUIET), song.rate, QUIET)
    # These networks see no kinds, so the song is passed as one.
    parts = take_apart(song.mix, song.rate, passage.bands, samples, {"other": song.mix.copy()}, QUIET)
    stems = [part.audio for part in song.parts]
    spectrograms = [passage.bands.spectrogram(stem) for stem in stems]
    whole = Spectrogram(np.sum([each.planes for each in spectrograms], axis=0))
    return Example(
        parts.sounds(passage.axes, QUIET),
        passage.axes,
        _true_shares(parts, rest, stems),
        np.array([energy_of(stem) for stem in stems], np.float32),
        [part.role for part in song.parts],
        [_naming_features(each, whole, passage.axes) for each in spectrograms],
    )


def grouping_pairs(example: Example, classify: Callable[[Floats], Floats] | None, seed: int) -> Labelled:
    """The pairs that grouping meets as it follows `classify`, or else the truth, with some noise."""
    random, met = np.random.default_rng(seed), []
    owned = np.array([sound.energy for sound in example.sounds])[:, None] * example.shares
    worth = 1 / (example.energies + FAINTEST_SHARE * example.energies.sum())

    def affinity(pairs: list[tuple[Group, Group]]) -> Floats:
        both = np.array([[owned[list(group.members)].sum(axis=0) for group in pair] for pair in pairs])
        same = (both / both.sum(axis=2, keepdims=True)).prod(axis=1).sum(axis=1)
        features = pair_features(pairs)
        met.append(Labelled(features, np.stack([1 - same, same], axis=1), (both @ worth).min(axis=1) ** 0.7))
        guess = classify(features)[:, 1] if classify else same
        return np.asarray(guess + random.normal(0, 0.05 if classify else 0.15, len(pairs)), np.float32)

    group_parts(example.sounds, example.axes, least_affinity=0.25, most=8, least_share=0, affinity=affinity)
    return Labelled(*(np.concatenate(column) for column in zip(*met, strict=True)))


def _naming_features(stem: Spectrogram, whole: Spectrogram, axes: Axes) -> Floats:
    share = float(stem.power.sum() / whole.power.sum())
    leaky = (Spectrogram(stem.planes + leak * share * whole.planes) for leak in LEAKS)
    return np.stack([sound_features(sound_of(each, axes), axes) for each in leaky])


def _true_shares(parts: Parts, rest: Audio, stems: list[Audio]) -> Floats:
    """From each part's inner product with each stem. `rest` is what the samples leave."""
    bands, components = parts.bands, parts.components

    def mid_and_side(audio: Audio) -> Spectra:
        count = -(-bands.count(len(audio)) // STRIDE)
        both = audio @ np.array([[1, 1], [1, -1]], np.float32)
        return analyse(both, -bands.size // 2, count, hann(bands.size), STRIDE * bands.hop)

    residual = mid_and_side(rest).conj() * np.float32(STRIDE / 1.5 / bands.size)
    activations = components.activations[::STRIDE]
    model = activations @ components.spectra

    def with_components(audio: Audio) -> Floats:
        by_band = np.hstack(list(bands.summed((mid_and_side(audio) * residual).real)))
        return np.asarray(((by_band / model) @ components.spectra.T * activations).sum(axis=0))

    of_components, of_samples = np.stack([with_components(stem) for stem in stems], axis=1), []
    for sample in parts.samples:
        track = np.zeros_like(rest)
        sample.add_to(track)
        of_samples.append([np.vdot(track, stem) for stem in stems])
        of_components[:, np.argmax(of_samples[-1])] -= with_components(track)
    products = np.maximum(np.vstack([*of_samples, of_components]), 0) + TINY
    return np.asarray(products / products.sum(axis=1, keepdims=True), np.float32)
