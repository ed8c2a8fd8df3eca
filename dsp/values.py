"""What we know about a song. Positions and lengths are frames; ends are exclusive."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

SectionKind = Literal["solo", "ensemble", "silence"]
Lead = Literal["voice", "instrument"]
LEADS: tuple[Lead, ...] = ("voice", "instrument")
Kind = Literal["vocals", "drums", "bass", "other"]
KINDS: tuple[Kind, ...] = ("vocals", "drums", "bass", "other")
# The least and the most that a song and its grid may have.
RATES = (8000, 384000)
CHANNELS = (1, 8)
TEMPOS = (10.0, 999.0)
BEATS_PER_BAR = (1, 32)
# How far a song may be slowed, sped up and transposed, when it plays or is exported.
SPEEDS = (0.5, 1.5)
SEMITONES = (-12, 12)
# The match of an occurrence that was placed by hand, until a run measures it.
UNRATED = 0.0
# Under the first match (8 dB) a removed loop is still plainly heard. From the second (14 dB) on it is faint.
POOR_MATCH, GOOD_MATCH = 0.6, 0.8
# Each tonic as the key with the fewest accidentals spells it, from C.
MAJOR_TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
MINOR_TONICS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")


class Span(NamedTuple):
    start: int
    end: int

    @property
    def length(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class Grid:
    """A steady tempo. `downbeat` is any bar line; `trusted` is false for a mere guess."""

    bpm: float
    downbeat: float = 0.0
    beats_per_bar: int = 4
    trusted: bool = True

    def beat_frames(self, rate: int) -> float:
        return rate * 60 / self.bpm

    def bar_frames(self, rate: int) -> float:
        return self.beat_frames(rate) * self.beats_per_bar


@dataclass(frozen=True)
class Key:
    """`tonic` is a pitch class, with 0 for C. `trusted` is false for a mere guess."""

    tonic: int
    minor: bool
    trusted: bool = True

    @property
    def name(self) -> str:
        """As ID3 tags have it: `Eb`, `F#m`."""
        return f"{MINOR_TONICS[self.tonic]}m" if self.minor else MAJOR_TONICS[self.tonic]

    @property
    def camelot(self) -> str:
        """The circle of fifths as a clock, with C major at 8B and A minor at 8A."""
        fifths = 7 * (self.tonic + 3 * self.minor)
        return f"{(fifths + 7) % 12 + 1}{'A' if self.minor else 'B'}"

    def transposed(self, semitones: int) -> "Key":
        return Key((self.tonic + semitones) % 12, self.minor, self.trusted)


KEYS = tuple(Key(tonic, minor) for minor in (False, True) for tonic in range(12))


@dataclass(frozen=True)
class Occurrence:
    """One place where a loop plays, whole or in part.

    `position` is where the loop's first frame falls, which may be between samples or outside the song.
    `start` and `end` bound the part that is heard. `match`, from 0 to 1, is how cleanly it will come out.
    """

    position: float
    start: int
    end: int
    match: float = 1.0
    enabled: bool = True

    @property
    def match_text(self) -> str:
        return "?" if self.match == UNRATED else f"{self.match:.0%}"


def best_matching(occurrences: Iterable[Occurrence], count: int) -> list[Occurrence]:
    """Those with the most to go by: the highest match for the longest time."""
    return sorted(occurrences, key=lambda each: -each.match * (each.end - each.start))[:count]


@dataclass(frozen=True)
class Loop:
    """One cycle that plays alone, its mark, and where it plays: `occurrences` includes the mark itself.

    With `occurrences` None this is only a rough mark, which has yet to be located.
    `further_solos` are other rough marks where the same loop plays alone. Saved projects use that name.
    A rough mark may get another length, unless it `keeps_length`. Then `drawn` is what the user had marked.
    """

    start: float
    length: float
    occurrences: tuple[Occurrence, ...] | None = None
    further_solos: tuple[Span, ...] = ()
    drawn: Span | None = None
    keeps_length: bool = False

    @property
    def span(self) -> Span:
        return Span(round(self.start), round(self.start + self.length))

    def at_drawn_length(self) -> "Loop":
        """A mark that keeps the length which the user gave it. One that was changed is rough again."""
        if self.drawn:
            return Loop(self.drawn.start, self.drawn.length, None, self.further_solos, keeps_length=True)
        return replace(self, keeps_length=self.occurrences is None)


@dataclass(frozen=True)
class Section:
    """`lead` is who is in front of a solo, where that is known."""

    start: int
    end: int
    kind: SectionKind
    confidence: float = 1.0
    name: str = ""
    lead: Lead | None = None

    @property
    def caption(self) -> str:
        """Its kind as users read it: `Ensemble`, `Solo` or `Solo (voice)`."""
        return self.kind.capitalize() + (f" ({self.lead})" if self.lead else "")


@dataclass(frozen=True)
class Note:
    """`pitch` is a MIDI note number, and `velocity` runs from 0 to 1.

    `string` is the one that the user wants it played on, counted from the highest.
    """

    start: int
    end: int
    pitch: int
    velocity: float = 0.8
    string: int | None = None


@dataclass(frozen=True)
class Curve:
    """A measure over time: value k belongs to frame `start + k * hop`."""

    name: str
    start: float
    hop: float
    values: tuple[float, ...]


def joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """In order, with those that touch or overlap made one."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and span.start <= result[-1].end:
            result[-1] = Span(result[-1].start, max(result[-1].end, span.end))
        elif span.length > 0:
            result.append(span)
    return tuple(result)


Stretch = TypeVar("Stretch", Section, Note)


def within(stretches: Iterable[Stretch], span: Span, shift: int = 0) -> tuple[Stretch, ...]:
    """Cut to the span, and then moved by `shift`."""
    return tuple(
        replace(each, start=max(each.start, span.start) + shift, end=min(each.end, span.end) + shift)
        for each in stretches
        if each.start < span.end and span.start < each.end
    )


def hertz(pitch: float) -> float:
    """Of a MIDI note number."""
    return float(440 * 2 ** ((pitch - 69) / 12))
