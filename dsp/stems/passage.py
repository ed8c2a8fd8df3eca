"""The layers of one passage: a song, or a few minutes of a long one."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import Doubles
from dsp.core.channels import downmix
from dsp.core.power import energy_of
from dsp.stems.limits import USUAL_STEMS
from dsp.stems.looped.finding import find_layout
from dsp.stems.looped.layout import Layout
from dsp.stems.looped.separation import separate_layers
from dsp.stems.repetition import Repetition, find_repetition, playing_bars, spans_of
from dsp.stems.roles import Role, role_of
from dsp.stems.timbral.grouping import group_parts
from dsp.stems.timbral.parts import take_apart, tracks_of
from dsp.stems.timbral.sound import Axes, Sound, sound_of, spectral_similarity
from dsp.stems.timbral.spectrogram import Bands, Spectrogram, bands_at
from dsp.values import Grid, Span
from dsp.work import Audio, Work, remainder

# Without a grid, time is cut into bars of this length.
PLAIN_BAR_SECONDS = 2.0
# Loops are looked for in halves or pairs of bars that are longer or shorter than this.
SHORTEST_BAR_SECONDS, LONGEST_BAR_SECONDS = 1.0, 3.4
# Loops that never play together, and whose spectra are this alike, are patterns of the same instruments.
SAME_INSTRUMENTS = 0.7
# Parts are joined from this affinity on. Higher gives more stems, so each one over the usual adds to it.
LEAST_AFFINITY, AFFINITY_PER_STEM = 0.38, 0.1
# Anything fainter than this share of the song (-27 dB) is no stem.
LEAST_SHARE = 0.002


@dataclass(frozen=True, eq=False)
class Track:
    """Positions are frames of the passage."""

    audio: Audio
    sound: Sound
    role: Role
    plays: list[Span]
    repetition: Repetition | None


@dataclass(frozen=True, eq=False)
class Passage:
    """`energy` is that of the song here, which `separate` may be given only a part of."""

    rate: int
    frames: int
    grid: Grid | None
    energy: float

    @property
    def bands(self) -> Bands:
        return bands_at(self.rate)

    @property
    def bar(self) -> float:
        return self.grid.bar_frames(self.rate) if self.grid else PLAIN_BAR_SECONDS * self.rate

    @property
    def axes(self) -> Axes:
        return Axes(self.bands.hertz, self.bar / self.bands.hop)

    @property
    def lines(self) -> Doubles:
        """The bar lines, from the last before the passage to the first after it."""
        first = -(-self.grid.downbeat % self.bar) if self.grid else 0.0
        return first + self.bar * np.arange(int(np.ceil((self.frames - first) / self.bar)) + 1.0)

    def separate(self, audio: Audio, most: int, work: Work) -> list[Track]:
        """Tracks that add up to `audio`: its loops if it is made of such, or else its sounds."""
        layout = self._layout(audio, work.part(0, 0.1))
        if layout is None or not layout.credible:
            return self._by_sound(audio, most, work.part(0.1, 1))
        layers = separate_layers(audio, self.rate, layout, work.part(0.1, 0.6))
        left = remainder(audio, layers, work.part(0.6, 0.62))
        spectrograms = [self.bands.spectrogram(layer, work.part(0.62, 0.62)) for layer in layers]
        families = _families(layout, spectrograms)
        tracks = []
        for index, (first, *others) in enumerate(families):
            step = work.part(0.62 + 0.2 * index / len(families), 0.62 + 0.2 * (index + 1) / len(families))
            for other in others:
                layers[first] += layers[other]
            if others or len(layers) == 1 or most > USUAL_STEMS:
                tracks += self._by_sound(layers[first], most, step)
            else:
                bars = max(1, round(layout.layers[first].period * layout.bar / self.bar))
                tracks.append(self.described(layers[first], spectrograms[first], bars))
        return [*tracks, *self._left_over(left, most - len(tracks), work.part(0.82, 1))]

    def described(self, audio: Audio, spectrogram: Spectrogram, bars: int | None = None) -> Track:
        """`bars` is the audio's period, if that is known."""
        sound, hop = sound_of(spectrogram, self.axes), self.bands.hop
        plays = playing_bars(sound.envelope, self.lines / hop)
        repetition = find_repetition(spectrogram, hop, self.lines, plays, bars) if self.grid else None
        steady = self.grid is not None and self.grid.trusted
        role: Role = "rest"
        if plays.any():
            role = role_of(audio, self.rate, sound, self.axes, repeats=repetition is not None, steady=steady)
        return Track(audio, sound, role, spans_of(plays, self.lines, self.frames), repetition)

    def _layout(self, audio: Audio, work: Work) -> Layout | None:
        if self.grid is None:
            return None
        bar = self.bar
        while bar > LONGEST_BAR_SECONDS * self.rate:
            bar /= 2
        while bar < SHORTEST_BAR_SECONDS * self.rate:
            bar *= 2
        return find_layout(downmix(audio, work), self.rate, self.grid.downbeat, bar, work)

    def _left_over(self, left: Audio, most: int, work: Work) -> list[Track]:
        """What the loops leave is the lead, unless it holds layers that repeat out of phase."""
        track = self.described(left, self.bands.spectrogram(left, work.part(0, 0.1)))
        if track.repetition and most > 1 and track.sound.energy > 10 * LEAST_SHARE * self.energy:
            return self._by_sound(left, most, work.part(0.1, 1))
        return [track]

    def _by_sound(self, audio: Audio, most: int, work: Work) -> list[Track]:
        parts, rest = take_apart(audio, self.rate, self.bands, work.part(0, 0.6))
        groups = group_parts(
            parts.sounds(self.axes, work.part(0.6, 0.68)),
            self.axes,
            least_affinity=LEAST_AFFINITY + AFFINITY_PER_STEM * max(0, most - USUAL_STEMS),
            most=most,
            least_share=LEAST_SHARE * self.energy / max(energy_of(audio), 1e-20),
        )
        members = [group.members for group in groups]
        tracks = tracks_of(audio, rest, parts, members, work.part(0.68, 0.95))

        def describe(index: int) -> Track:
            return self.described(tracks[index], parts.spectrogram_of(members[index]))

        return list(work.part(0.95, 1).each(describe, range(len(tracks))))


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
