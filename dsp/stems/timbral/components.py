"""Components of a spectrogram by non-negative matrix factorisation (NMF), and their soft masks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import TINY, Floats
from dsp.core.nmf import fit_activations, learn_spectra
from dsp.core.stft import hann, synthesis_window, synthesise
from dsp.stems.timbral.spectrogram import BANDS, GRAINS_IN_BLOCK, Bands, Spectrogram
from dsp.values import Span
from dsp.work import Audio, Work, blocks

# More components mix fewer instruments each, but are harder to group.
COMPONENTS = 32
# More of each fits a little closer, and costs time in proportion.
LEARNING_ROUNDS, FITTING_ROUNDS, MOST_GRAINS_LEARNED = 60, 25, 1400


@dataclass(frozen=True, eq=False)
class Components:
    """`activations` (grains, components) times `spectra` (components, 2 * bands) is near the magnitudes.

    A spectrum holds the bands of the mid and then those of the side.
    """

    activations: Floats
    spectra: Floats

    def masks(self, members: Sequence[int]) -> Floats:
        """The members' share, of shape (mid and side, grains, bands)."""
        activations, chosen = self.activations, list(members)
        shares = (activations[:, chosen] @ self.spectra[chosen]) / (activations @ self.spectra)
        return np.stack([shares[:, :BANDS], shares[:, BANDS:]])


def factor(spectrogram: Spectrogram, work: Work) -> Components:
    magnitudes = np.sqrt(np.hstack([spectrogram.mid, spectrogram.side]))
    magnitudes /= magnitudes.mean() + TINY
    magnitudes += 1e-6
    chosen = np.linspace(0, len(magnitudes) - 1, min(len(magnitudes), MOST_GRAINS_LEARNED)).astype(int)
    spectra = learn_spectra(magnitudes[chosen], COMPONENTS, LEARNING_ROUNDS)

    def fit(grains: Span) -> Floats:
        return fit_activations(magnitudes[grains.start : grains.end], spectra, FITTING_ROUNDS)

    return Components(np.vstack(list(work.each(fit, blocks(0, len(magnitudes), 256)))), spectra)


def add_masked(
    audio: Audio, bands: Bands, tracks: Sequence[Audio], masks: Sequence[Floats], work: Work
) -> None:
    """Adds a share of `audio` to each track. A mask has the shape (mid and side, grains, bands)."""
    window = synthesis_window(hann(bands.size), hann(bands.size), bands.hop)

    def share_out(block: Span) -> None:
        grains = Span(block.start // bands.hop - 1, -(-block.end // bands.hop) + 2)
        spectra = bands.spectra(audio, grains)
        mid = spectra.mean(axis=0)
        lead_in = bands.hop + bands.size // 2
        for track, mask in zip(tracks, masks, strict=True):
            of_mid, of_side = mask.take(np.arange(*grains), axis=1, mode="clip")
            taken = spectra * bands.spread(of_side)
            taken += mid * bands.spread(of_mid - of_side)
            track[block.start : block.end] += synthesise(taken, window, bands.hop)[lead_in:][: block.length]

    work.run(share_out, blocks(0, len(audio), GRAINS_IN_BLOCK * bands.hop))
