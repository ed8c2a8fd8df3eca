"""A located loop together with the audio that holds it alone."""

from dataclasses import dataclass, replace

from dsp.values import Loop, Occurrence, Span, joined
from dsp.work import Audio


@dataclass(frozen=True)
class Template:
    """`loop.start` and `loop.length` lie in `source`; the occurrences lie in the song.

    For a mark, `source` is the song itself and `in_song` is true. Otherwise it is a reference that
    has been brought to the song's rate, speed, channels, polarity and level.
    """

    source: Audio
    loop: Loop
    in_song: bool = True

    @property
    def occurrences(self) -> list[Occurrence]:
        return [occurrence for occurrence in self.loop.occurrences or () if occurrence.enabled]

    @property
    def repeats(self) -> list[Occurrence]:
        """The enabled occurrences, but for the mark itself."""
        return [
            each for each in self.occurrences if not self.in_song or abs(each.position - self.loop.start) > 1
        ]

    @property
    def plays(self) -> tuple[Span, ...]:
        return joined(Span(each.start, each.end) for each in self.occurrences)

    def within(self, rest: Audio) -> "Template":
        """With its mark read from `rest`, which is the song without some other loops."""
        return replace(self, source=rest) if self.in_song else self
