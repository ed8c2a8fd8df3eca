"""Masking a song's low band with the bass model, a convolutional network that `training.bass` makes."""

from typing import NamedTuple

import numpy as np

from dsp.bass.basis import roll_off
from dsp.bass.features import BAND_OF_BIN, BIN_HZ, BINS, HOP, WINDOW, features_of, profile_of, spectra_of
from dsp.bass.limits import AUTO_CUTOFF_HZ
from dsp.core.network import Network, shipped_network
from dsp.core.stft import synthesis_window, synthesise
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks

NETWORK = "bass"
# Grains to either side that a grain's masks depend on.
REACH = 34
BLOCK_GRAINS = 600
SYNTHESIS = synthesis_window(WINDOW, WINDOW, HOP)


class Parts(NamedTuple):
    bass: Audio
    kick: Audio


def masked_parts(
    low: Audio,
    cancelled: Audio | None,
    cutoff_hz: float = AUTO_CUTOFF_HZ,
    work: Work = QUIET,
    network: Network | None = None,
) -> Parts:
    """The bass and the kick drum as masks find them. `cancelled` is the kick's waveform, if it is known.

    Training passes a `network` of its own.
    """
    model = network or shipped_network(NETWORK)
    profile = profile_of(low)
    drum = low[:0] if cancelled is None else cancelled
    parts = Parts(work.allocate(low.shape), work.allocate(low.shape))
    passed = roll_off(np.arange(BINS) * BIN_HZ, cutoff_hz)
    # An offset is no part of a bass.
    passed[0] = 0

    def separate(block: Span) -> None:
        grains = Span(block.start // HOP - 1, -(-block.end // HOP) + 2)
        features = features_of(low, drum, profile, Span(grains.start - REACH, grains.end + REACH))
        by_band = model.run(features=features[None])
        masks = {name: mask[0, REACH:-REACH][:, BAND_OF_BIN] for name, mask in by_band.items()}
        song, kick = spectra_of(low, grains), spectra_of(drum, grains)
        rest = song - kick
        mid = rest.mean(axis=0)
        bass = masks["bass_of_mid"] * mid + masks["bass_of_side"] * (rest - mid)
        bass += masks["bass_of_cancelled"] * kick.mean(axis=0)
        lead_in = block.start - (grains.start * HOP - len(WINDOW) // 2)
        for part, spectra in zip(parts, (bass * passed, song * masks["kick"]), strict=True):
            part[block.start : block.end] = synthesise(spectra, SYNTHESIS, HOP)[lead_in:][: block.length]

    work.run(separate, blocks(0, len(low), BLOCK_GRAINS * HOP))
    return parts
