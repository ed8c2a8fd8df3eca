"""From a song to its kinds: a `guide` by sound, each kind's `repeats`, and the `blending` of the two."""

from collections.abc import Callable, Sequence

import numpy as np

from dsp.core.arrays import TINY, Floats
from dsp.core.network import Network
from dsp.core.power import energy_of
from dsp.core.resampling import resample_song
from dsp.kinds import demucs
from dsp.kinds.bands import pooled_product
from dsp.kinds.bar_locked import BarLocked, bar_locked
from dsp.kinds.blending import blend
from dsp.kinds.guide import guide_of, set_voice
from dsp.kinds.models import Models
from dsp.kinds.pooling import pool_masks, regain_voice
from dsp.kinds.presence import has_voice
from dsp.kinds.repeats import find_repeats
from dsp.rhythm.passages import fade_into, passages_of
from dsp.values import KINDS, Grid, Kind, Span
from dsp.work import Audio, Work, blocks, peak_of, release_freed_memory

# Demucs's say in the guide and in the result. The rest is ours, which errs elsewhere and knows the repeats.
DEMUCS_IN_GUIDE, DEMUCS_IN_RESULT = 0.6, 0.6
# With Demucs, a song also has a voice if it gives the vocals this share of the energy.
DEMUCS_LEAST_VOICE = 0.01

Adviser = Callable[[BarLocked, Floats, Work], None]
"""Changes the guide's masks, by what a higher layer knows."""


def isolate_kind(
    song: Audio,
    rate: int,
    kind: Kind,
    grid: Grid | None,
    models: Models,
    work: Work,
    *,
    timed_by: Audio | None = None,
) -> Audio | None:
    """One kind of a song of any length. None for silence, and for vocals where nobody sings.

    If drums were taken out of the song, its grid is better found in the whole, `timed_by`.
    """
    passages = passages_of(song if timed_by is None else timed_by, rate, grid, work.part(0, 0.05))
    track = None
    for index, (span, own_grid) in enumerate(passages):
        step = work.part(0.05, 1).nth(index, len(passages))
        found = separate_kinds(song[slice(*span)], rate, own_grid, models, step, kinds=[kind]).get(kind)
        if len(passages) == 1:
            return found
        if found is not None:
            track = work.allocate(song.shape) if track is None else track
            fade_into(track, found, span, rate)
    return track


def separate_kinds(
    song: Audio,
    rate: int,
    grid: Grid | None,
    models: Models,
    work: Work,
    *,
    kinds: Sequence[Kind],
    advise: Adviser | None = None,
) -> dict[Kind, Audio]:
    """These kinds of one passage, without any that it plainly lacks.

    The networks hear up to 16.5 kHz and resampling passes 20, so take one kind as what the others leave.
    """
    if song.shape[1] <= 2:
        return _of_pair(song, rate, grid, models, kinds, advise, work)
    # The front pair is stereo. Every other channel is a song of its own.
    groups = [slice(0, 2), *(slice(channel, channel + 1) for channel in range(2, song.shape[1]))]
    tracks: dict[Kind, Audio] = {}
    for index, channels in enumerate(groups):
        found = _of_pair(song[:, channels], rate, grid, models, kinds, advise, work.nth(index, len(groups)))
        for kind, audio in found.items():
            if kind not in tracks:
                tracks[kind] = work.allocate(song.shape)
            tracks[kind][:, channels] = audio
    return tracks


def _of_pair(
    audio: Audio,
    rate: int,
    grid: Grid | None,
    models: Models,
    kinds: Sequence[Kind],
    advise: Adviser | None,
    work: Work,
) -> dict[Kind, Audio]:
    if peak_of(audio) < 1e-20:
        return {}
    song, theirs = bar_locked(audio, rate, grid, work.part(0, 0.02)), {}
    if models.demucs:
        theirs, work = _by_demucs(song, audio, rate, models.demucs, work.part(0.02, 0.9)), work.part(0.9, 1)
    guide = guide_of(song, models.vocals, work.part(0.02, 0.53))
    sung = has_voice(guide)
    if theirs:
        sung |= energy_of(theirs["vocals"]) > DEMUCS_LEAST_VOICE * energy_of(song.audio)
    kinds = [kind for kind in kinds if sung or kind != "vocals"]
    if not kinds:
        return {}
    if advise:
        advise(song, guide.masks, work.part(0.53, 0.56))
    # The bass alone gains nothing by pooling.
    if kinds != ["bass"]:
        pool_masks(guide, work.part(0.56, 0.58))
    if "vocals" in kinds:
        regain_voice(guide, work.part(0.58, 0.6))
    if theirs:
        _mix_in(guide.masks, song, theirs, work.part(0.6, 0.6))
    if not sung:
        set_voice(guide.masks, 0)
    release_freed_memory()
    repeats = find_repeats(song, guide.masks, work.part(0.6, 0.72))
    tracks = dict(zip(kinds, blend(song, guide.masks, repeats, kinds, work.part(0.72, 0.95)), strict=True))
    del repeats, guide

    def finished(kind: Kind) -> Audio:
        track = tracks.pop(kind)
        for start, end in blocks(0, len(track), 1 << 18) if theirs else ():
            track[start:end] += DEMUCS_IN_RESULT * (theirs[kind][start:end] - track[start:end])
        return song.restored(track, work.part(1, 1))

    return dict(zip(kinds, work.part(0.95, 1).each(finished, kinds), strict=True))


def _by_demucs(song: BarLocked, audio: Audio, rate: int, network: Network, work: Work) -> dict[Kind, Audio]:
    """Its kinds, in the form of the `song`, which was made from this `audio`."""
    channels, silent = audio.shape[1], work.part(1, 1)
    stereo = resample_song(audio, rate, demucs.RATE, silent, prepare=lambda block: block[:, [0, -1]])
    return {
        kind: song.converted(resample_song(track[:, :channels], demucs.RATE, rate, silent), silent)
        for kind, track in demucs.demucs_kinds(stereo, network, work).items()
    }


def _mix_in(masks: Floats, song: BarLocked, tracks: dict[Kind, Audio], work: Work) -> None:
    """Moves the masks towards the soft masks of these tracks."""

    def move(block: Span) -> None:
        spectra = np.stack([song.spectra(block, tracks[kind]) for kind in KINDS])
        sizes, own = pooled_product(spectra, spectra) ** 0.75 + TINY, masks[:, :, slice(*block)]
        own += DEMUCS_IN_GUIDE * (sizes / sizes.sum(axis=0) - own)

    work.run(move, blocks(0, song.grains, 128))
