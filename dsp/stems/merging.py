"""Joining tracks that belong together: within a passage, and from passage to passage into song-long stems."""

from dataclasses import dataclass, field

import numpy as np

from dsp.core.arrays import Floats
from dsp.stems.passage import LEAST_SHARE, Passage, Track
from dsp.stems.repetition import cut_cycle
from dsp.stems.roles import DRUM_ROLES, Role
from dsp.stems.timbral.grouping import group_parts
from dsp.stems.timbral.sound import spectral_similarity
from dsp.values import Span, joined
from dsp.work import Audio, Work, blocks

# A track continues a stem from this spectral similarity on, to which having the same role adds this much.
SAME_STEM, SAME_ROLE = 0.9, 0.6
# A stem under this share of the energy is a fragment of one with which it shares this much of its time.
FRAGMENT_SHARE, SAME_BARS = 0.025, 0.95


@dataclass(eq=False)
class Draft:
    """A stem so far. Its cycle is from the passage in which it is loudest, `cycle_energy`."""

    role: Role
    audio: Audio
    spectrum: Floats
    plays: list[Span] = field(default_factory=list)
    cycle: Audio | None = None
    cycle_energy: float = 0.0
    repeating_energy: float = 0.0

    @property
    def energy(self) -> float:
        return float(self.spectrum.sum())


def fewer_tracks(tracks: list[Track], passage: Passage, most: int, work: Work) -> list[Track]:
    """Joins the most alike while there are too many, and any that is near silence to its nearest."""
    total = sum(track.sound.energy for track in tracks)
    sounds = [track.sound for track in tracks]
    groups = group_parts(
        sounds,
        passage.axes,
        least_affinity=np.inf,
        most=most,
        least_share=LEAST_SHARE * passage.energy / total,
    )
    kept = []
    for group in groups:
        loudest, *others = sorted(
            (tracks[index] for index in group.members), key=lambda each: -each.sound.energy
        )
        for other in others:
            np.add(loudest.audio, other.audio, out=loudest.audio)
        if loudest.sound.energy < 0.95 * group.sound.energy:
            loudest = passage.described(loudest.audio, passage.bands.spectrogram(loudest.audio, work))
        kept.append(loudest)
    return kept


def without_fragments(stems: list[Draft], loop_based: bool) -> list[Draft]:
    """Joins faint stems to a louder one of their role that plays when they do.

    With no loops to tell layers apart by, all of a role are joined, and so are all drums.
    """
    faint = FRAGMENT_SHARE * sum(stem.energy for stem in stems)

    def belongs(stem: Draft, host: Draft) -> bool:
        if not loop_based:
            return stem.role == host.role or {stem.role, host.role} <= DRUM_ROLES
        own, hosts, either = (
            sum(span.length for span in joined(plays))
            for plays in (stem.plays, host.plays, stem.plays + host.plays)
        )
        return stem.role == host.role and stem.energy < faint and min(own, hosts) > SAME_BARS * either

    kept: list[Draft] = []
    for stem in sorted(stems, key=lambda each: -each.energy):
        host = next((each for each in kept if belongs(stem, each)), None)
        if host is None:
            kept.append(stem)
            continue
        host.audio += stem.audio
        host.spectrum += stem.spectrum
        host.plays += stem.plays
        host.role = host.role if host.role == stem.role else "percussion"
    return kept


class Stitcher:
    """Passages overlap by `overlap` frames, over which one fades into the next."""

    def __init__(self, shape: tuple[int, ...], most: int, overlap: int, work: Work) -> None:
        self.stems: list[Draft] = []
        self._shape, self._most, self._overlap, self._work = shape, most, overlap, work

    def add(self, tracks: list[Track], passage: Passage, span: Span, keeps_tempo: bool = True) -> None:
        """A track continues the stem of its role that sounds most like it. Its audio is used up."""
        taken: list[Draft] = []
        for track in sorted(tracks, key=lambda each: -each.sound.energy):
            stem = self._stem_for(track, taken)
            cycle = self._cycle(track, passage) if keeps_tempo else None
            if stem is None:
                whole = span.length == self._shape[0]
                audio = track.audio if whole else self._work.allocate(self._shape)
                stem = Draft(track.role, audio, np.zeros_like(track.sound.spectrum))
                self.stems.append(stem)
            if stem.audio is not track.audio:
                self._fade_into(stem.audio, track.audio, span)
            taken.append(stem)
            stem.spectrum += track.sound.spectrum
            stem.plays += [Span(span.start + start, span.start + end) for start, end in track.plays]
            stem.repeating_energy += track.sound.energy if track.repetition else 0.0
            if cycle is not None and track.sound.energy > stem.cycle_energy:
                stem.cycle, stem.cycle_energy = cycle, track.sound.energy

    def _stem_for(self, track: Track, taken: list[Draft]) -> Draft | None:
        def similarity(stem: Draft) -> float:
            return spectral_similarity(stem.spectrum, track.sound.spectrum) + SAME_ROLE * (
                stem.role == track.role
            )

        free = [stem for stem in self.stems if stem not in taken and similarity(stem) > SAME_STEM]
        full = len(self.stems) >= self._most
        return max(free or (self.stems if full else []), key=similarity, default=None)

    def _cycle(self, track: Track, passage: Passage) -> Audio | None:
        if track.repetition is None:
            return None
        return cut_cycle(
            track.audio, passage.rate, track.repetition.start, track.repetition.bars * passage.bar
        )

    def _fade_into(self, stem: Audio, audio: Audio, span: Span) -> None:
        fade = np.linspace(0, 1, self._overlap, dtype=np.float32)[:, None]
        if span.start > 0:
            audio[: self._overlap] *= fade
        if span.end < len(stem):
            audio[-self._overlap :] *= 1 - fade
        for start, end in blocks(0, span.length, 1 << 18):
            stem[span.start + start : span.start + end] += audio[start:end]
