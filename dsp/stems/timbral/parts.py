"""Cutting audio into parts, which are its samples and the NMF components of what they leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import TINY, Floats
from dsp.core.channels import downmix
from dsp.samples.discovery import take_out_samples
from dsp.samples.sample import Sample
from dsp.stems.timbral.components import Components, add_masked, factor
from dsp.stems.timbral.low_end import low_end_shares
from dsp.stems.timbral.sound import Axes, Clues, Sound, sound_of
from dsp.stems.timbral.spectrogram import Bands, Spectrogram
from dsp.work import Audio, Work, remainder


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts are numbered: first the samples, then the components of what they leave, the `residual`.

    `bass` and `kick` are the `low_end_shares` of all together.
    """

    bands: Bands
    samples: Sequence[Sample]
    residual: Spectrogram
    components: Components
    bass: Floats
    kick: Floats

    def sounds(self, axes: Axes, work: Work) -> list[Sound]:
        def sound(part: int) -> Sound:
            spectrogram = self.spectrogram_of([part])
            power = spectrogram.power
            bass, kick = (
                float(np.vdot(each, power) / (power.sum() + TINY)) for each in (self.bass, self.kick)
            )
            return sound_of(spectrogram, axes, Clues(part < len(self.samples), bass, kick))

        return list(work.each(sound, range(len(self.samples) + len(self.components.spectra))))

    def spectrogram_of(self, members: Sequence[int]) -> Spectrogram:
        samples, components = self.split(members)
        if components:
            spectrogram = self.residual.masked(*self.components.masks(components))
        else:
            spectrogram = Spectrogram(np.zeros_like(self.residual.planes))
        for sample in samples:
            _add_hits(spectrogram.planes, sample, self.bands)
        return spectrogram

    def split(self, members: Sequence[int]) -> tuple[list[Sample], list[int]]:
        count = len(self.samples)
        samples = [self.samples[part] for part in members if part < count]
        return samples, [part - count for part in members if part >= count]


def take_apart(audio: Audio, rate: int, bands: Bands, work: Work) -> tuple[Parts, Audio]:
    """The parts, and what the samples leave."""
    rest = work.allocate(audio.shape)
    rest[:] = audio
    samples = take_out_samples(rest, downmix(audio, work), rate, work.part(0, 0.7))
    residual = bands.spectrogram(rest, work.part(0.7, 0.75))
    components = factor(residual, work.part(0.75, 0.82))
    bass, kick = low_end_shares(audio, rate, work.part(0.82, 1))
    return Parts(bands, samples, residual, components, bass, kick), rest


def tracks_of(
    audio: Audio, rest: Audio, parts: Parts, groups: Sequence[Sequence[int]], work: Work
) -> list[Audio]:
    """A track for each group of parts. The first is what the others leave, so they add up to `audio`."""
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


def _add_hits(planes: Floats, sample: Sample, bands: Bands) -> None:
    """To the nearest grain, which spares analysing a track of them."""
    before = 2
    own = bands.spectrogram(np.pad(sample.wave, ((before * bands.hop, bands.size // 2), (0, 0)))).planes
    firsts = np.rint(sample.hits.positions / bands.hop).astype(int) - before
    for first, gain, length in zip(firsts, sample.hits.gains, sample.lengths, strict=True):
        start, end = max(first, 0), min(first + before + length // bands.hop + 1, planes.shape[1])
        if start < end:
            planes[:, start:end] += gain**2 * own[:, start - first : end - first]
