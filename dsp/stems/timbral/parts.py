"""Cutting audio into parts, which are its samples and the NMF components of what they leave.

The kinds' networks guide it: they say what kind each part is, and weigh each layer's mask by its kind's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.core.arrays import TINY, Floats, Spectra
from dsp.core.channels import mid_first
from dsp.core.stft import hann, stft, synthesis_window, synthesise
from dsp.samples.sample import Sample
from dsp.stems.timbral.components import Components, factor
from dsp.stems.timbral.low_end import low_end_shares
from dsp.stems.timbral.sample_kinds import heard_kinds, kick_or_bass
from dsp.stems.timbral.sound import Axes, Clues, Sound, sound_of
from dsp.stems.timbral.spectrogram import BANDS, GRAINS_IN_BLOCK, Bands, Spectrogram
from dsp.values import KINDS, Kind, Span
from dsp.work import Audio, Work, blocks, excerpt

# A layer's mask is its NMF mask times its kind's, to this power. Higher follows the networks more.
GUIDANCE = 0.5
# A kind's loudest layer has at least this NMF mask, so that it gets what only the networks hear.
LEAST_MASK = 0.03
# This share of a layer is cut from its kind's own track, not from all. The two err in different places.
OWN_KIND = 1 / 3


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts are numbered: first the samples, then the components of what they leave, the `rest`.

    `residual` is its spectrogram. `bass` and `kick` are the `low_end_shares` of all together. `heard` holds
    each kind's share of the rest, in the shape (kinds, mid and side, grains, bands). `kinds` is that share as
    audio, for all kinds but the first, `unlisted`.
    """

    rate: int
    bands: Bands
    samples: Sequence[Sample]
    rest: Audio
    residual: Spectrogram
    components: Components
    bass: Floats
    kick: Floats
    heard: Floats
    sample_kinds: Sequence[Floats]
    kinds: Mapping[Kind, Audio]
    unlisted: Kind

    def sounds(self, axes: Axes, work: Work) -> list[Sound]:
        def sound(part: int) -> Sound:
            spectrogram = self.spectrogram_of([part])
            power = spectrogram.power
            bass, kick = (
                float(np.vdot(each, power) / (power.sum() + TINY)) for each in (self.bass, self.kick)
            )
            if part < len(self.samples):
                heard = sound_of(spectrogram, axes, Clues(1, bass, kick), self.sample_kinds[part])
                return replace(heard, kinds=kick_or_bass(self.samples[part], self.rate, heard, axes))
            energies = self.heard.reshape(len(KINDS), -1) @ spectrogram.planes[:2].ravel()
            return sound_of(spectrogram, axes, Clues(0, bass, kick), energies / (energies.sum() + TINY))

        return list(work.each(sound, range(len(self.samples) + len(self.components.spectra))))

    def masks(self, groups: Sequence[Sequence[int]], kinds: Sequence[Kind], work: Work) -> Floats:
        """Each group's share of the residual. The groups are in order of loudness."""
        masks = work.allocate((len(groups), *self.heard.shape[1:]))
        for index, (mask, group, kind) in enumerate(zip(masks, groups, kinds, strict=True)):
            mask[:] = self.components.masks(self.split(group)[1])
            mask += LEAST_MASK * (kinds.index(kind) == index)
            mask *= (self.heard[KINDS.index(kind)] + np.float32(1e-3)) ** GUIDANCE
        masks /= masks.sum(axis=0)
        return masks

    def spectrogram_of(self, members: Sequence[int], mask: Floats | None = None) -> Spectrogram:
        samples, components = self.split(members)
        spectrogram = self.residual.masked(*(self.components.masks(components) if mask is None else mask))
        for sample in samples:
            _add_hits(spectrogram.planes, sample, self.bands)
        return spectrogram

    def split(self, members: Sequence[int]) -> tuple[list[Sample], list[int]]:
        count = len(self.samples)
        samples = [self.samples[part] for part in members if part < count]
        return samples, [part - count for part in members if part >= count]


def take_apart(
    audio: Audio, rate: int, bands: Bands, samples: Sequence[Sample], kinds: Mapping[Kind, Audio], work: Work
) -> Parts:
    """The `samples` are the `audio`'s. Its `kinds` add up to it, and are used up."""
    sample_kinds = list(work.part(0, 0.1).each(lambda sample: heard_kinds(sample, kinds), samples))
    heard = work.allocate((len(KINDS), 2, bands.count(len(audio)), BANDS))
    for kind, track in kinds.items():
        index = KINDS.index(kind)
        for sample, shares in zip(samples, sample_kinds, strict=True):
            if shares[index]:
                sample.add_to(track, -float(shares[index]))
        heard[index] = np.sqrt(bands.spectrogram(track, work.part(0.1, 0.1)).planes[:2])
    heard /= heard.sum(axis=0) + TINY
    (unlisted, rest), *others = kinds.items()
    for _, track in others:
        rest += track
    residual = bands.spectrogram(rest, work.part(0.3, 0.4))
    components = factor(residual, work.part(0.4, 0.6))
    bass, kick = low_end_shares(audio, rate, work.part(0.6, 1))
    return Parts(
        rate,
        bands,
        samples,
        rest,
        residual,
        components,
        bass,
        kick,
        heard,
        sample_kinds,
        dict(others),
        unlisted,
    )


def tracks_of(
    parts: Parts, groups: Sequence[Sequence[int]], kinds: Sequence[Kind], masks: Floats, work: Work
) -> list[Audio]:
    """A track for each group of parts. The first gets what the others leave, which uses up the `rest`."""
    tracks = [parts.rest, *(work.allocate(parts.rest.shape) for _ in groups[1:])]
    _share_out(parts, tracks, kinds, masks, work.part(0, 0.85))
    for track in tracks[1:]:
        tracks[0] -= track

    def play(index: int) -> None:
        for sample in parts.split(groups[index])[0]:
            sample.add_to(tracks[index])

    work.part(0.85, 1).run(play, range(len(groups)))
    return tracks


def _share_out(
    parts: Parts, tracks: Sequence[Audio], kinds: Sequence[Kind], masks: Floats, work: Work
) -> None:
    """Writes its share of the rest into each track but the first."""
    bands, analysis = parts.bands, hann(parts.bands.size)
    window, rotation = synthesis_window(analysis, analysis, bands.hop), mid_first(parts.rest.shape[1])

    def share_out(block: Span) -> None:
        grains = Span(block.start // bands.hop - 1, -(-block.end // bands.hop) + 2)

        def spectra(audio: Audio) -> Spectra:
            return stft(rotation @ excerpt(audio, *bands.frames(grains)).T, analysis, bands.hop)

        rest, shares = spectra(parts.rest), masks.take(np.arange(*grains), axis=2, mode="clip")
        own = {kind: spectra(track) for kind, track in parts.kinds.items()}
        own[parts.unlisted] = rest - sum(own.values())
        # A kind without a layer goes to all.
        common = rest - OWN_KIND * sum(own[kind] for kind in own if kind in kinds)
        lead_in = bands.hop + bands.size // 2
        for track, kind, share in list(zip(tracks, kinds, shares, strict=True))[1:]:
            taken = bands.masked(common, share)
            if kind in own:
                of_kind = shares[np.equal(kinds, kind)].sum(axis=0)
                taken += bands.masked(own[kind], OWN_KIND * share / of_kind)
            track[slice(*block)] = synthesise(taken, window, bands.hop)[lead_in:][: block.length] @ rotation

    work.run(share_out, blocks(0, len(parts.rest), GRAINS_IN_BLOCK * bands.hop))


def _add_hits(planes: Floats, sample: Sample, bands: Bands) -> None:
    """To the nearest grain, which spares analysing a track of them."""
    before = 2
    own = bands.spectrogram(np.pad(sample.wave, ((before * bands.hop, bands.size // 2), (0, 0)))).planes
    firsts = np.rint(sample.hits.positions / bands.hop).astype(int) - before
    for first, gain, length in zip(firsts, sample.hits.gains, sample.lengths, strict=True):
        start, end = max(first, 0), min(first + before + length // bands.hop + 1, planes.shape[1])
        if start < end:
            planes[:, start:end] += gain**2 * own[:, start - first : end - first]
