"""One passage, which is a song or a few minutes of a long one, and the description of a track in it."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import Doubles
from dsp.kinds.models import NO_MODELS, Models
from dsp.kinds.presence import only
from dsp.stems.repetition import Repetition, find_repetition, playing_bars, spans_of
from dsp.stems.roles import Role, role_of
from dsp.stems.timbral.sound import Axes, Sound, sound_of
from dsp.stems.timbral.spectrogram import Bands, Spectrogram, bands_at
from dsp.stems.voting import vote_on_track
from dsp.values import Grid, Kind, Span
from dsp.work import Audio

# Without a grid, time is cut into bars of this length.
PLAIN_BAR_SECONDS = 2.0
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
    """`energy` is that of the song here, of which only a part may be left to separate.

    With `kinds_only`, a loop that holds several kinds is parted too.
    """

    rate: int
    frames: int
    grid: Grid | None
    energy: float
    models: Models = NO_MODELS
    kinds_only: bool = False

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

    def described(self, audio: Audio, spectrogram: Spectrogram, kind: Kind, bars: int | None = None) -> Track:
        """`bars` is the audio's period, if that is known."""
        sound, hop = sound_of(spectrogram, self.axes, kinds=only(kind)), self.bands.hop
        plays = playing_bars(sound.envelope, self.lines / hop)
        repetition = find_repetition(spectrogram, hop, self.lines, plays, bars) if self.grid else None
        role = role_of(kind, sound, self.axes, repeats=repetition is not None) if plays.any() else "rest"
        return Track(audio, sound, role, spans_of(plays, self.lines, self.frames), repetition)

    def vote_on(self, audio: Audio, spectrogram: Spectrogram) -> tuple[Kind, float]:
        return vote_on_track(audio, self.rate, spectrogram, self.axes, self.models.vocals)
