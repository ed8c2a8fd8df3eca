"""The layers of one passage: a song, or a few minutes of a long one."""

from dataclasses import dataclass

import numpy as np

from dsp.stems.arrays import TINY, Doubles, Floats, downmix, energy_of
from dsp.stems.by_sound import take_apart, tracks_of
from dsp.stems.limits import USUAL_STEMS
from dsp.stems.looped.finding import find_layout
from dsp.stems.looped.layout import Layout
from dsp.stems.looped.separation import separate_layers
from dsp.stems.naming import REST, kind_of
from dsp.stems.repetition import Repetition, find_repetition, playing_bars, spans_of
from dsp.stems.timbral.bands import Bands, bands_at
from dsp.stems.timbral.grouping import group_parts
from dsp.stems.timbral.sound import Scale, Sound, sound_of
from dsp.values import Grid, Span
from dsp.work import Audio, Work, remainder

# Without a grid, time is cut into bars of this length.
PLAIN_BAR_SECONDS = 2.0
# Loops are looked for in halves or pairs of bars that are longer or shorter than this.
SHORTEST_BAR_SECONDS, LONGEST_BAR_SECONDS = 1.0, 3.4
# Loops that never play together, and whose spectra are this alike, are patterns of the same instruments.
SAME_INSTRUMENTS = 0.7
# Parts are joined when they belong together with this chance, and each stem over the usual number adds to it.
LEAST_CHANCE, CHANCE_FOR_A_STEM = 0.38, 0.1
# Anything fainter than this share of the song (-27 dB) is no stem.
LEAST_SHARE = 0.002


@dataclass(frozen=True, eq=False)
class Track:
    """Positions are frames of the passage. `kind` is a key of `naming.COLOURS`."""

    audio: Audio
    sound: Sound
    kind: str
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
    def scale(self) -> Scale:
        return Scale(self.bands.hertz, self.bar / self.bands.hop)

    @property
    def lines(self) -> Doubles:
        first = -(-self.grid.downbeat % self.bar) if self.grid else 0.0
        return first + self.bar * np.arange(int(np.ceil((self.frames - first) / self.bar)) + 1.0)

    def separate(self, audio: Audio, most: int, work: Work) -> list[Track]:
        """Tracks that add up to `audio`: its loops if it is made of such, or else its sounds."""
        layout = self._layout(audio, work.part(0, 0.1))
        if layout is None or not layout.credible:
            return self._by_sound(audio, most, work.part(0.1, 1))
        layers = separate_layers(audio, self.rate, layout, work.part(0.1, 0.6))
        left = remainder(audio, layers, work.part(0.6, 0.62))
        tables = [self.bands.table(layer, work.part(0.62, 0.62)) for layer in layers]
        families = _families(layout, tables)
        tracks = []
        for index, (first, *others) in enumerate(families):
            step = work.part(0.62 + 0.2 * index / len(families), 0.62 + 0.2 * (index + 1) / len(families))
            for other in others:
                layers[first] += layers[other]
            if others or len(layers) == 1 or most > USUAL_STEMS:
                tracks += self._by_sound(layers[first], most, step)
            else:
                bars = max(1, round(layout.layers[first].period * layout.bar / self.bar))
                tracks.append(self.described(layers[first], tables[first], bars))
        return [*tracks, *self._left_over(left, most - len(tracks), work.part(0.82, 1))]

    def described(self, audio: Audio, table: Floats, bars: int | None = None) -> Track:
        """`table` is the audio's `Bands.table`, and `bars` its period if that is known."""
        sound, hop = sound_of(table, self.scale), self.bands.hop
        plays = playing_bars(sound.envelope, self.lines / hop)
        repetition = find_repetition(table, hop, self.lines, plays, bars) if self.grid else None
        steady = self.grid is not None and self.grid.trusted
        kind = REST
        if plays.any():
            kind = kind_of(audio, self.rate, sound, self.scale, repeats=repetition is not None, steady=steady)
        return Track(audio, sound, kind, spans_of(plays, self.lines, self.frames), repetition)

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
        track = self.described(left, self.bands.table(left, work.part(0, 0.1)))
        if track.repetition and most > 1 and track.sound.energy > 10 * LEAST_SHARE * self.energy:
            return self._by_sound(left, most, work.part(0.1, 1))
        return [track]

    def _by_sound(self, audio: Audio, most: int, work: Work) -> list[Track]:
        parts, rest = take_apart(audio, self.rate, self.bands, work.part(0, 0.6))
        groups = group_parts(
            parts.sounds(self.scale, work.part(0.6, 0.68)),
            self.scale,
            least_chance=LEAST_CHANCE + CHANCE_FOR_A_STEM * max(0, most - USUAL_STEMS),
            most=most,
            least_share=LEAST_SHARE * self.energy / max(energy_of(audio), 1e-20),
        )
        members = [group.members for group in groups]
        tracks = list(
            zip(tracks_of(audio, rest, parts, members, work.part(0.68, 0.95)), members, strict=True)
        )
        return list(
            work.part(0.95, 1).each(lambda each: self.described(each[0], parts.table_of(each[1])), tracks)
        )


def _families(layout: Layout, tables: list[Floats]) -> list[list[int]]:
    """Loops that take turns, such as those of a verse and a chorus. Only their sound can part them."""
    spectra = [np.sqrt(table[:2].sum(axis=(0, 1)) / (table[:2].sum() + TINY)) for table in tables]

    def take_turns(one: int, other: int) -> bool:
        together = np.count_nonzero(layout.layers[one].plays & layout.layers[other].plays)
        return bool(together <= 1 and spectra[one] @ spectra[other] > SAME_INSTRUMENTS)

    families: list[list[int]] = []
    for layer in range(len(tables)):
        family = next((each for each in families if all(take_turns(layer, other) for other in each)), None)
        if family is None:
            families.append([layer])
        else:
            family.append(layer)
    return families
