"""Sharing audio out among groups of its components."""

from collections.abc import Sequence

import numpy as np

from dsp.core.stft import hann, synthesis_window, synthesise
from dsp.stems.arrays import Floats, Indices
from dsp.stems.timbral.bands import BANDS, GRAINS_IN_BLOCK, Bands
from dsp.stems.timbral.components import Components
from dsp.values import Span
from dsp.work import Audio, Work, blocks


def mask_of(components: Components, members: Sequence[int], rows: slice | Indices = slice(None)) -> Floats:
    """(2, grains, bands): the members' share of the middle and of the sides."""
    levels, chosen = components.levels[rows], list(members)
    shares = (levels[:, chosen] @ components.spectra[chosen]) / (levels @ components.spectra)
    mask: Floats = shares.reshape(len(levels), 2, BANDS).swapaxes(0, 1)
    return mask


def masked_table(table: Floats, mask: Floats) -> Floats:
    """The share of a `Bands.table` that a mask takes."""
    return np.stack([table[0] * mask[0], table[1] * mask[1], table[2] * np.sqrt(mask[0] * mask[1])])


def add_masked(
    audio: Audio,
    bands: Bands,
    components: Components,
    groups: Sequence[tuple[Sequence[int], Audio]],
    work: Work,
) -> None:
    """Adds to each group's track the share of `audio` that its components take."""
    window = synthesis_window(hann(bands.size), hann(bands.size), bands.hop)

    def share_out(block: Span) -> None:
        grains = Span(block.start // bands.hop - 1, -(-block.end // bands.hop) + 2)
        spectra = bands.spectra(audio, grains)
        middle = spectra.mean(axis=0)
        rows = np.clip(np.arange(*grains), 0, len(components.levels) - 1)
        lead_in = bands.hop + bands.size // 2
        for members, track in groups:
            of_middle, of_sides = mask_of(components, members, rows)
            taken = spectra * bands.spread(of_sides)
            taken += middle * bands.spread(of_middle - of_sides)
            track[block.start : block.end] += synthesise(taken, window, bands.hop)[lead_in:][: block.length]

    work.run(share_out, blocks(0, len(audio), GRAINS_IN_BLOCK * bands.hop))
