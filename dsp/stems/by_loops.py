"""The layers of a song that is made of exact loops. Any other, and what the loops leave, goes `by_kind`."""

from dataclasses import replace

import numpy as np

from dsp.core.channels import downmix
from dsp.core.power import energy_of
from dsp.kinds.presence import is_sung
from dsp.rhythm.bars import compared_bar
from dsp.stems.by_kind import tracks_by_kind
from dsp.stems.limits import USUAL_STEMS
from dsp.stems.looped.finding import find_layout
from dsp.stems.looped.layout import Layout
from dsp.stems.looped.separation import separate_layers
from dsp.stems.passage import LEAST_SHARE, Passage, Track
from dsp.stems.timbral.sound import spectral_similarity
from dsp.stems.timbral.spectrogram import Spectrogram
from dsp.values import KINDS
from dsp.work import Audio, Work, remainder

LONGEST_BAR_SECONDS = 3.4  # Loops are looked for in halves of longer bars.
# Loops that never play together, and whose spectra are this alike, are patterns of the same instruments.
SAME_INSTRUMENTS = 0.7
# A loop, or what the loops leave, stays whole if this share of it is one kind: masks would only blur it.
ONE_KIND = 0.6
# When just the kinds are asked for, it must be this pure.
PURE_KIND = 0.85


def tracks_of_passage(passage: Passage, song: Audio, audio: Audio, most: int, work: Work) -> list[Track]:
    """Tracks that add up to `audio`: its loops if it is made of such, or else its kinds' layers.

    `audio` is what any marked loops left of the `song`.
    """
    layout = _layout(passage, audio, work.part(0, 0.1))
    if layout is None or not layout.credible:
        return tracks_by_kind(passage, audio, most, work.part(0.1, 1))
    layers = separate_layers(audio, passage.rate, layout, work.part(0.1, 0.6))
    left = remainder(audio, layers, work.part(0.6, 0.62))
    spectrograms = [passage.bands.spectrogram(layer, work.part(0.62, 0.62)) for layer in layers]
    families = _families(layout, spectrograms)
    tracks = []
    for index, (first, *others) in enumerate(families):
        step = work.part(0.62 + 0.2 * index / len(families), 0.62 + 0.2 * (index + 1) / len(families))
        for other in others:
            layers[first] += layers[other]
        if others or len(layers) == 1 or most > USUAL_STEMS:
            tracks += tracks_by_kind(passage, layers[first], most, step)
        else:
            bars = max(1, round(layout.layers[first].period * layout.bar / passage.bar))
            tracks += _whole_or_by_kind(passage, layers[first], spectrograms[first], bars, step)
    return [*tracks, *_left_over(passage, song, left, most - len(tracks), work.part(0.82, 1))]


def _whole_or_by_kind(
    passage: Passage, loop: Audio, spectrogram: Spectrogram, bars: int | None, work: Work
) -> list[Track]:
    """A loop is one track, of the kind that it mostly is, unless just the kinds are asked for."""
    kind, purity = passage.vote_on(loop, spectrogram)
    if passage.kinds_only and purity < PURE_KIND:
        return tracks_by_kind(passage, loop, len(KINDS), work)
    return [passage.described(loop, spectrogram, kind, bars)]


def _layout(passage: Passage, audio: Audio, work: Work) -> Layout | None:
    if passage.grid is None:
        return None
    bar = compared_bar(passage.grid, passage.rate, LONGEST_BAR_SECONDS)
    return find_layout(downmix(audio, work), passage.rate, passage.grid.downbeat, bar, work)


def _left_over(passage: Passage, song: Audio, left: Audio, most: int, work: Work) -> list[Track]:
    """What the loops leave is the lead, unless it holds several kinds or layers that still repeat."""
    spectrogram = passage.bands.spectrogram(left, work.part(0, 0.1))
    kind, purity = passage.vote_on(left, spectrogram)
    spleeter, audible = passage.models.vocals, energy_of(left) > 10 * LEAST_SHARE * passage.energy
    # Alone, a lead can pass for half a voice. The networks are surer of a whole song.
    doubted = audible and purity < (PURE_KIND if kind == "vocals" else ONE_KIND)
    if doubted and spleeter and not is_sung(song, passage.rate, passage.grid, spleeter, work.part(0.1, 0.4)):
        passage = replace(passage, models=replace(passage.models, vocals=None))
        kind, purity = passage.vote_on(left, spectrogram)
    track = passage.described(left, spectrogram, kind)
    mixed = purity < (PURE_KIND if passage.kinds_only else ONE_KIND) or (track.repetition and most > 1)
    return tracks_by_kind(passage, left, most, work.part(0.4, 1)) if mixed and audible else [track]


def _families(layout: Layout, spectrograms: list[Spectrogram]) -> list[list[int]]:
    """Loops that take turns, such as those of a verse and a chorus. Only their sound can part them."""
    spectra = [each.power.sum(axis=0) for each in spectrograms]

    def take_turns(one: int, other: int) -> bool:
        together = np.count_nonzero(layout.layers[one].plays & layout.layers[other].plays)
        return bool(together <= 1 and spectral_similarity(spectra[one], spectra[other]) > SAME_INSTRUMENTS)

    families: list[list[int]] = []
    for layer in range(len(spectrograms)):
        family = next((each for each in families if all(take_turns(layer, other) for other in each)), None)
        if family is None:
            families.append([layer])
        else:
            family.append(layer)
    return families
