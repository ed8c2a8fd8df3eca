"""Joining tracks that belong together: within a passage, and from passage to passage into song-long stems."""

from dataclasses import dataclass, field

import numpy as np

from dsp.core.arrays import Floats
from dsp.rhythm.passages import fade_into
from dsp.stems.passage import LEAST_SHARE, Passage, Track
from dsp.stems.repetition import cut_cycle
from dsp.stems.roles import KIND_OF_ROLE, Role
from dsp.stems.timbral.grouping import group_parts
from dsp.stems.timbral.sound import spectral_similarity
from dsp.values import Kind, Span, joined
from dsp.work import Audio, Work

# A track continues a stem from this spectral similarity on, to which having the same role adds this much.
SAME_STEM, SAME_ROLE = 0.9, 0.6
# A stem under this share of the energy is a fragment of one with which it shares this much of its time.
FRAGMENT_SHARE, SAME_BARS = 0.025, 0.95
# A stem is still itself with this share of another added.
FAINT_BESIDE = 0.25
# A song may have a sub and a bass above it. More stems than that are the notes of one line.
MOST_BASSES = 2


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

    @property
    def kind(self) -> Kind:
        return KIND_OF_ROLE[self.role]

    def absorb(self, other: "Draft") -> None:
        """The sum keeps no cycle, and only the role that both have, unless the other is faint beside it."""
        if other.energy > FAINT_BESIDE * self.energy:
            self.cycle = None
            if self.role != other.role:
                self.role = self.kind if self.kind == other.kind else "other"
        self.audio += other.audio
        self.spectrum += other.spectrum
        self.plays += other.plays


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
            kind = KIND_OF_ROLE[loudest.role]
            loudest = passage.described(loudest.audio, passage.bands.spectrogram(loudest.audio, work), kind)
        kept.append(loudest)
    return kept


def without_fragments(stems: list[Draft], *, layers: bool) -> list[Draft]:
    """Joins faint stems to a louder one of their role that plays when they do.

    Without `layers`, all of a kind are joined.
    """
    faint = FRAGMENT_SHARE * sum(stem.energy for stem in stems)
    one_bass = sum(stem.kind == "bass" for stem in stems) > MOST_BASSES

    def belongs(stem: Draft, host: Draft) -> bool:
        if not layers or (one_bass and stem.kind == "bass"):
            return stem.kind == host.kind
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
        else:
            host.absorb(stem)
    return kept


def at_most(stems: list[Draft], most: int) -> list[Draft]:
    """Joins the faintest stem that has others of its kind to the one most like it. Kinds are joined last."""
    stems = sorted(stems, key=lambda each: each.energy)
    while len(stems) > most:
        kinds = [stem.kind for stem in stems]
        stem = next((each for each in stems if kinds.count(each.kind) > 1), None)
        stem = stem or next(each for each in stems if each.kind != "other")
        stems.remove(stem)
        hosts = [each for each in stems if each.kind == stem.kind] or [
            each for each in stems if each.kind == "other"
        ]
        similarities = {host: spectral_similarity(host.spectrum, stem.spectrum) for host in hosts or stems}
        max(similarities, key=similarities.__getitem__).absorb(stem)
    return stems


class Stitcher:
    """Collects the tracks of all passages as song-long stems."""

    def __init__(self, shape: tuple[int, ...], most: int, work: Work) -> None:
        self.stems: list[Draft] = []
        self._shape, self._most, self._work = shape, most, work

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
                fade_into(stem.audio, track.audio, span, passage.rate)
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

        kin = [stem for stem in self.stems if stem.kind == KIND_OF_ROLE[track.role]]
        free = [
            stem
            for stem in kin
            if stem not in taken and (similarity(stem) > SAME_STEM or stem.role == track.role)
        ]
        return max(free or (kin if len(self.stems) >= self._most else []), key=similarity, default=None)

    def _cycle(self, track: Track, passage: Passage) -> Audio | None:
        if track.repetition is None:
            return None
        return cut_cycle(
            track.audio, passage.rate, track.repetition.start, track.repetition.bars * passage.bar
        )
