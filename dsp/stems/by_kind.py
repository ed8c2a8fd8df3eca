"""The layers of any song: its kinds, and within them its samples and NMF components, grouped."""

from dataclasses import replace

import numpy as np

from dsp.core.channels import downmix
from dsp.core.power import energy_of
from dsp.kinds.separation import separate_kinds
from dsp.samples.discovery import take_out_samples
from dsp.samples.sample import Sample
from dsp.stems.limits import USUAL_STEMS
from dsp.stems.passage import LEAST_SHARE, Passage, Track
from dsp.stems.timbral.grouping import group_parts
from dsp.stems.timbral.low_end import advise_guide
from dsp.stems.timbral.parts import take_apart, tracks_of
from dsp.stems.voting import vote
from dsp.values import KINDS, Kind
from dsp.work import Audio, Work, remainder

# Parts are joined from this affinity on. Higher gives more stems, so each one over the usual adds to it.
LEAST_AFFINITY, AFFINITY_PER_STEM = 0.38, 0.1
# Music whose samples hold under this share of it is played by hand. Its layers could only be guessed at.
LEAST_SAMPLED = 0.02
# A kind must hold this share to get a layer that no group was voted to. Less may be only leakage.
LEAST_UNVOTED = 0.08


def tracks_by_kind(passage: Passage, audio: Audio, most: int, work: Work) -> list[Track]:
    """The voice is one track, and the backing's layers are parted with its kinds as a guide."""
    hearing = 0.9 if passage.models.demucs else 0.55
    kinds, work = _kinds(passage, audio, work.part(0, hearing)), work.part(hearing, 1)
    tracks = [_whole(passage, "vocals", kinds.pop("vocals"))] if "vocals" in kinds else []
    if not passage.models.demucs:
        backing = remainder(audio, [each.audio for each in tracks], work.part(0, 0))
        return tracks + _layers(passage, backing, kinds, most, work)
    # Demucs's kinds are better than any vote, so layers are only looked for within them.
    for index, (kind, whole) in enumerate(kinds.items()):
        tracks += _layers(passage, whole.copy(), {kind: whole}, most, work.nth(index, len(kinds)))
    return tracks


def _samples(passage: Passage, audio: Audio, work: Work) -> list[Sample]:
    rest = work.allocate(audio.shape)
    rest[:] = audio
    return take_out_samples(rest, downmix(audio, work), passage.rate, work)


def _kinds(passage: Passage, audio: Audio, work: Work) -> dict[Kind, Audio]:
    """They add up to the audio."""
    found = separate_kinds(
        audio,
        passage.rate,
        passage.grid,
        passage.models,
        work,
        kinds=("vocals", "drums", "bass"),
        advise=advise_guide,
    )
    return found | {"other": remainder(audio, list(found.values()), work.part(1, 1))}


def _whole(passage: Passage, kind: Kind, audio: Audio) -> Track:
    return replace(passage.described(audio, passage.bands.spectrogram(audio), kind), role=kind)


def _layers(passage: Passage, audio: Audio, kinds: dict[Kind, Audio], most: int, work: Work) -> list[Track]:
    """Of `audio`, which its `kinds` add up to."""
    samples = [] if set(kinds) == {"bass"} else _samples(passage, audio, work.part(0, 0.4))
    if sum(sample.energy for sample in samples) <= LEAST_SAMPLED * energy_of(audio) and most <= USUAL_STEMS:
        return [_whole(passage, *each) for each in kinds.items()]
    parts = take_apart(audio, passage.rate, passage.bands, samples, kinds, work.part(0.4, 0.65))
    sounds = parts.sounds(passage.axes, work.part(0.65, 0.7))
    groups = group_parts(
        sounds,
        passage.axes,
        least_affinity=LEAST_AFFINITY + AFFINITY_PER_STEM * max(0, most - USUAL_STEMS),
        most=most,
        least_share=LEAST_SHARE * passage.energy / sum(sound.energy for sound in sounds),
    )
    members = [group.members for group in groups]
    voted = [vote(group.sound, passage.axes)[0] if len(kinds) > 1 else next(iter(kinds)) for group in groups]
    # A kind that the networks hear gets a layer even if no group is voted to it.
    heard = np.sum([group.share * group.sound.kinds for group in groups], axis=0)
    for kind, share in zip(KINDS, heard, strict=True):
        if kind in kinds and kind not in voted and share > LEAST_UNVOTED:
            members, voted = [*members, ()], [*voted, kind]
    masks = parts.masks(members, voted, work)
    tracks = tracks_of(parts, members, voted, masks, work.part(0.7, 0.9))

    def describe(index: int) -> Track:
        return passage.described(
            tracks[index], parts.spectrogram_of(members[index], masks[index]), voted[index]
        )

    return list(work.part(0.9, 1).each(describe, range(len(tracks))))
