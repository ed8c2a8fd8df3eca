"""The last word on each kind: a small network decides how far its repeats cancel, and masks the rest.

    kind = gate * repeat + mask * (mix - the sum of all gated repeats)

The masks add up to 1, so the kinds add up to the mix whatever the gates are.
"""

from collections.abc import Sequence

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.network import shipped_network
from dsp.kinds.bands import WIDTHS, pooled_product, spread
from dsp.kinds.bar_locked import BarLocked, grains_around, write_block
from dsp.kinds.repeats import REPEAT_BANDS, REPEAT_BINS, Repeats
from dsp.kinds.timbre_features import FLOOR
from dsp.values import KINDS, Kind, Span
from dsp.work import Audio, Work, blocks

# The network hears this many grains past each end of a block.
BLOCK_GRAINS, MARGIN = 128, 4
# Each has a plane for the mid and for the side: these of the mix, and these for each kind.
MIX_FEATURES = ("quietest",)
KIND_FEATURES = ("guide", "usual share", "certainty", "repeat level", "repeat correlation")
FEATURE_COUNT = 2 * (len(MIX_FEATURES) + len(KINDS) * len(KIND_FEATURES))


def blend(song: BarLocked, guide: Floats, repeats: Repeats, kinds: Sequence[Kind], work: Work) -> list[Audio]:
    """The audio of these kinds, in the form of the song's."""
    tracks = [work.allocate(song.audio.shape) for _ in kinds]

    def separate(block: Span) -> None:
        grains = grains_around(block)
        heard = Span(grains.start - MARGIN, grains.end + MARGIN)
        inner = slice(MARGIN, MARGIN + grains.length)
        mix, masks, near = song.spectra(heard), rows_of(guide, heard), repeats_in(repeats, heard)
        found = shipped_network("kinds-blend").run(
            features=blend_features(mix, masks, near)[None], guide=masks[None, ..., :REPEAT_BANDS]
        )
        masks[..., :REPEAT_BANDS] = found["masks"][0]
        cancelled = near.spectra[:, :, inner] * spread(found["gates"][0, :, :, inner])
        left = mix[:, inner]
        left[..., :REPEAT_BINS] -= cancelled.sum(axis=0)
        for index, track in zip(map(KINDS.index, kinds), tracks, strict=True):
            spectra = left * spread(masks[index, :, inner])
            spectra[..., :REPEAT_BINS] += cancelled[index]
            write_block(track, block, spectra)

    work.run(separate, blocks(0, song.grains, BLOCK_GRAINS))
    return tracks


def rows_of(values: Floats, grains: Span) -> Floats:
    """A copy of these grains, along the last axis but one. The song's ends stand for any outside it."""
    return values.take(np.arange(*grains), axis=-2, mode="clip")


def repeats_in(repeats: Repeats, grains: Span) -> Repeats:
    spectra = rows_of(repeats.spectra.view(np.float32), grains).view(np.complex64)
    planes = (repeats.certainty, repeats.usual_shares, repeats.quietest)
    return Repeats(spectra, *(rows_of(each, grains) for each in planes))


def blend_features(mix: Spectra, guide: Floats, repeats: Repeats) -> Floats:
    """Shape (features, grains, bands). None tells the level, so they say little of the sound itself."""
    floor = FLOOR * WIDTHS[:REPEAT_BANDS].astype(np.float32)
    total = pooled_product(mix, mix, REPEAT_BANDS) + floor
    repeated = pooled_product(repeats.spectra, repeats.spectra, REPEAT_BANDS)
    planes = {
        "quietest": _balance(repeats.quietest, total),
        "guide": 2 * np.sqrt(guide[..., :REPEAT_BANDS]) - 1,
        "usual share": 2 * np.sqrt(repeats.usual_shares) - 1,
        "certainty": 2 * repeats.certainty,
        "repeat level": _balance(repeated, total),
        "repeat correlation": 3 * pooled_product(repeats.spectra, mix, REPEAT_BANDS) / (repeated + total),
    }
    return np.concatenate(
        [planes[name].reshape(-1, *total.shape[1:]) for name in (*MIX_FEATURES, *KIND_FEATURES)]
    )


def _balance(one: Floats, other: Floats) -> Floats:
    """Of two powers: -1 where the first is nothing, 1 where they are equal, and towards 3 past that."""
    root = np.sqrt(one)
    return np.asarray(4 * root / (root + np.sqrt(other)) - 1, np.float32)
