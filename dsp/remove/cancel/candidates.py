"""The candidate estimates of the loop in one block of a channel pair, and their blend."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dsp.core.arrays import Floats, Spectra

# The fitted mark's place among the network's outputs, whose order `CandidateEstimates.blend` gives.
FITTED = 4


class Timing(NamedTuple):
    """For each grain. Both fall to 0 along the cycle.

    `extra_tail` starts at 1 under an earlier cycle's tail that the mark lacks, and at -1 in the reverse case.
    """

    near_start: Floats
    extra_tail: Floats


@dataclass(frozen=True)
class BlockSpectra:
    """Spectra of mid and side. `prior` is the estimate so far: at first, `fitted` itself.

    `peers` are the fit's residuals at the same place in other occurrences.
    """

    mix: Spectra
    aligned: Spectra
    fitted: Spectra
    prior: Spectra
    peers: Sequence[Spectra]
    timing: Timing

    def below(self, end: int | None) -> "BlockSpectra":
        """Only the bins before `end`."""
        mix, aligned, fitted, prior, *peers = (
            each[..., :end] for each in (self.mix, self.aligned, self.fitted, self.prior, *self.peers)
        )
        return BlockSpectra(
            mix, aligned, fitted, fitted if self.prior is self.fitted else prior, peers, self.timing
        )


@dataclass(frozen=True)
class CandidateEstimates:
    """What the estimates are made of: spectra, then `local_gains` and `reach` for each cell."""

    mix: Spectra
    aligned: Spectra
    fitted: Spectra
    prior: Spectra
    mask: Floats
    consensus: Spectra | None
    local_gains: Sequence[Spectra]
    reach: Floats

    def blend(self, shares: Floats, spread: Callable[[Floats | Spectra], Spectra]) -> Spectra:
        """The prior, moved towards each candidate by its share; `shares` is (candidates, 2, grains, cells).

        The candidates are: the whole mix, nothing, the plain mark, magnitude subtraction, the fitted mark,
        that with the peers' consensus added, and that with each local gain.
        """
        whole, nothing, plain, masked, fitted, agreed, *local = shares
        nothing, plain, fitted = nothing * self.reach, plain * self.reach, fitted + agreed + sum(local)
        gains = sum((share * gain for share, gain in zip(local, self.local_gains, strict=True)), plain)
        kept = 1 - (whole + nothing + plain + masked + fitted)
        terms = [(gains, self.aligned)]
        if self.prior is self.fitted:
            terms.append((kept + fitted, self.fitted))
        else:
            terms += [(kept, self.prior), (fitted, self.fitted)]
        if self.consensus is not None:
            terms.append((agreed, self.consensus))
        loop = spread(masked)
        loop *= self.mask
        loop += spread(whole)
        loop *= self.mix
        for share, spectra in terms:
            term = spread(share)
            term *= spectra
            loop += term
        return loop
