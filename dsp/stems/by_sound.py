"""Parting audio by its sound: samples are cancelled, the rest is factored, and all parts are grouped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.samples.discovery import take_out_samples
from dsp.samples.sample import Sample
from dsp.stems.arrays import TINY, Floats, downmix
from dsp.stems.timbral.bands import Bands
from dsp.stems.timbral.components import Components, factor
from dsp.stems.timbral.low_end import low_end_shares
from dsp.stems.timbral.masking import add_masked, mask_of, masked_table
from dsp.stems.timbral.sound import Scale, Sound, sound_of
from dsp.work import Audio, Work, remainder


@dataclass(frozen=True, eq=False)
class Parts:
    """The samples come first, and then the components of what they leave, whose `Bands.table` is `table`.

    `low_end` holds the `low_end_shares` of all together.
    """

    bands: Bands
    samples: Sequence[Sample]
    table: Floats
    components: Components
    low_end: Floats

    def sounds(self, scale: Scale, work: Work) -> list[Sound]:
        def sound(part: int) -> Sound:
            table = self.table_of([part])
            power = (table[0] + table[1]).reshape(-1)
            bass, kick = self.low_end.reshape(2, -1) @ power / (power.sum() + TINY)
            return sound_of(table, scale, (part < len(self.samples), bass, kick))

        return list(work.each(sound, range(len(self.samples) + len(self.components.spectra))))

    def table_of(self, members: Sequence[int]) -> Floats:
        samples, components = self.split(members)
        table = (
            masked_table(self.table, mask_of(self.components, components)) if components else 0 * self.table
        )
        for sample in samples:
            _add_hits(table, sample, self.bands)
        return table

    def split(self, members: Sequence[int]) -> tuple[list[Sample], list[int]]:
        count = len(self.samples)
        samples = [self.samples[part] for part in members if part < count]
        return samples, [part - count for part in members if part >= count]


def take_apart(audio: Audio, rate: int, bands: Bands, work: Work) -> tuple[Parts, Audio]:
    """The parts, and what the samples leave."""
    rest = work.allocate(audio.shape)
    rest[:] = audio
    samples = take_out_samples(rest, downmix(audio, work), rate, work.part(0, 0.7))
    table = bands.table(rest, work.part(0.7, 0.75))
    components = factor(table, work.part(0.75, 0.82))
    return Parts(bands, samples, table, components, low_end_shares(audio, rate, work.part(0.82, 1))), rest


def tracks_of(
    audio: Audio, rest: Audio, parts: Parts, groups: Sequence[Sequence[int]], work: Work
) -> list[Audio]:
    """A track for each group of parts. They add up to `audio`."""
    members = [parts.split(group) for group in groups[1:]]

    def play(samples: list[Sample]) -> Audio:
        track = work.allocate(audio.shape)
        for sample in samples:
            sample.add_to(track)
        return track

    tracks = list(work.part(0, 0.15).each(play, [samples for samples, _ in members]))
    masked = [
        (components, track) for (_, components), track in zip(members, tracks, strict=True) if components
    ]
    add_masked(rest, parts.bands, parts.components, masked, work.part(0.15, 0.95))
    return [remainder(audio, tracks, work.part(0.95, 1)), *tracks]


def _add_hits(table: Floats, sample: Sample, bands: Bands) -> None:
    """To the nearest grain, which spares analysing a track of them."""
    before = 2
    own = bands.table(np.pad(sample.wave, ((before * bands.hop, bands.size // 2), (0, 0))))
    firsts = np.rint(sample.hits.positions / bands.hop).astype(int) - before
    for first, gain, length in zip(firsts, sample.hits.gains, sample.lengths, strict=True):
        start, end = max(first, 0), min(first + before + length // bands.hop + 1, table.shape[1])
        if start < end:
            table[:, start:end] += gain**2 * own[:, start - first : end - first]
