"""Components of a spectrogram by non-negative matrix factorisation (NMF), and their soft masks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.nmf import factor_spectrogram
from dsp.stems.timbral.spectrogram import BANDS, Spectrogram
from dsp.work import Work


@dataclass(frozen=True, eq=False)
class Components:
    """`activations` (grains, components) times `spectra` (components, 2 * bands) is near the magnitudes.

    A spectrum holds the bands of the mid and then those of the side.
    """

    activations: Floats
    spectra: Floats

    @cached_property
    def model(self) -> Floats:
        return self.activations @ self.spectra

    def masks(self, members: Sequence[int]) -> Floats:
        """The members' share, of shape (mid and side, grains, bands)."""
        shares = self.activations[:, list(members)] @ self.spectra[list(members)]
        shares /= self.model
        return np.stack([shares[:, :BANDS], shares[:, BANDS:]])


def factor(spectrogram: Spectrogram, work: Work) -> Components:
    return Components(*factor_spectrogram(np.sqrt(np.hstack([spectrogram.mid, spectrogram.side])), work))
