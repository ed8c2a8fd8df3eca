"""One pass over the song, in which a convolutional network blends the candidate estimates in each cell."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.channels import mid_side
from dsp.core.network import Network
from dsp.core.power import power, smooth3
from dsp.core.stft import sine_window, size_at_rate, synthesise
from dsp.remove.cancel.candidates import FITTED, BlockSpectra
from dsp.remove.cancel.features import Features, candidates_and_features
from dsp.remove.cancel.fitted_loop import FittedLoop
from dsp.remove.cancel.scales import Scale, cells_of
from dsp.values import Span
from dsp.work import Audio, Work, copy_into, excerpt

# No bin loses more than this many times the mark's power there. More would follow a swelling pad, but would
# also take a bass that doubles one of its notes.
MOST_POWER = 3.0
# A block is skipped where the estimate so far leaves under this share of the loop (-50 dB) throughout.
NOTHING_LEFT = 1e-5
# What the estimate holds beyond the fitted mark is its uncertain part. At full balance, the rest is halved
# where it has this share of the loop's power, or of the uncertain part's.
LOOP_SHARE = 0.03
UNCERTAIN_SHARE = 1.0
# At the lowest balance, a bin is left to cancellation alone if the rest has over this share of that part.
SPARED_SHARE = 0.05
# Log power ratios to the mark's. Wider ones spare more notes in unison, and overrule more true corrections.
LOUD_RESIDUAL, USUAL_LEVEL = 2.5, 0.3


def blocks_for(scale: Scale, rate: int, wanted: Span) -> list[Span]:
    """The blocks that cover `wanted`. They lie on one grid, so that a preview equals the whole."""
    length = scale.grains * size_at_rate(scale.size, rate) // 2
    first = wanted.start // length * length
    return [Span(start, start + length) for start in range(first, wanted.end, length)]


def with_margins(scale: Scale, rate: int, block: Span) -> Span:
    margin = scale.margin * size_at_rate(scale.size, rate) // 2
    return Span(block.start - margin, block.end + margin)


def refine(
    fit: FittedLoop,
    scale: Scale,
    network: Network,
    blocks: Sequence[Span],
    work: Work,
    *,
    prior: Audio | None = None,
    balance: float = 0.0,
) -> Audio:
    """A song-long estimate of the loop, valid in `blocks` and zero outside the loop's stretches.

    A `prior` is refined in place, which spares another song's worth of memory.
    """
    estimate = work.allocate(fit.song.shape) if prior is None else prior
    size = size_at_rate(scale.size, fit.rate)
    cells = cells_of(scale, size // 2 + 1)

    def refined(span: Span, pair: slice) -> Audio:
        known = excerpt(fit.waveforms.fitted if prior is None else prior, *span)[:, pair]
        if _cancels(excerpt(fit.song, *span)[:, pair], known, size // 2, fit.gain):
            return known
        spectra = fit.block_spectra(scale, span, pair, prior)
        candidates, features = candidates_and_features(spectra, scale)
        shares = network.run(features=features.planes[None])["shares"][0]
        if prior is not None:
            _trust_fit(shares, features, spectra)
        loop = candidates.blend(shares, cells.spread)
        if prior is not None:
            loop *= _ceiling(loop, spectra.below(scale.highest_bin))
        if loop.shape != spectra.prior.shape:
            loop = np.concatenate([loop, spectra.prior[..., loop.shape[2] :]], axis=2)
        if balance:
            loop = _balanced(loop, spectra.mix, spectra.fitted, balance)
        return mid_side(synthesise(loop, sine_window(size), size // 2), 1 / fit.spectral_gain(scale))

    def refined_pairs(block: Span) -> list[Audio]:
        span = with_margins(scale, fit.rate, block)
        return [refined(span, pair)[block.start - span.start :] for pair in fit.pairs()]

    heard = [block for block in blocks if fit.within(block)]
    # A block's margin reads its neighbour's prior, so each is stored only once the next one is done.
    outcomes = pairwise(chain(work.each(refined_pairs, heard), [[]]))
    for block, (pairs, _) in zip(heard, outcomes, strict=True):
        for stretch in (fit.stretches[number] for number in fit.within(block)):
            start, end = max(stretch.start, block.start), min(stretch.end, block.end)
            for pair, audio in zip(fit.pairs(), pairs, strict=True):
                copy_into(estimate[start:end, pair], audio[start - block.start : end - block.start])
    return estimate


def _cancels(song: Audio, loop: Audio, hop: int, gain: float) -> bool:
    """Whether subtracting the `loop` leaves nothing to decide. `gain` brings its RMS to 1."""
    for start in range(0, len(song), 8 * hop):
        rows = slice(start, start + 8 * hop)
        if np.square((song[rows] - loop[rows]) * np.float32(gain)).mean() > NOTHING_LEFT:
            return False
    return True


def _ringing(spectra: BlockSpectra) -> Floats:
    """For each grain, how surely it lies under a tail that the mark lacks."""
    ringing: Floats = np.clip(3 * spectra.timing.extra_tail, 0, 1)[:, None]
    return ringing


def _trust_fit(shares: Floats, features: Features, spectra: BlockSpectra) -> None:
    """Overrules the network in steady bands, where it might take a note in unison with the loop."""
    sure = features.steadiness.certainty() * (1 - _ringing(spectra))
    # Only a loud residual under a loop at its usual level can be such a note; small corrections stand.
    powers = features.log_powers
    sure = sure * np.clip(powers.residual - powers.mark + LOUD_RESIDUAL, 0, 1)
    sure *= np.abs(powers.fitted - powers.mark) < USUAL_LEVEL
    shares *= 1 - sure
    shares[FITTED] += sure


def _ceiling(loop: Spectra, spectra: BlockSpectra) -> Floats:
    """A gain that holds `loop` to what the mark accounts for, except under a tail that the mark lacks."""
    allowed = MOST_POWER * smooth3(np.maximum(power(spectra.aligned), power(spectra.fitted)), 2)
    gain = np.sqrt(allowed / np.maximum(smooth3(power(loop), 2), allowed + np.float32(1e-12)))
    held: Floats = gain + (1 - gain) * _ringing(spectra)
    return held


def _balanced(loop: Spectra, mix: Spectra, fitted: Spectra, balance: float) -> Spectra:
    """Below 0, towards pure cancellation, which never dents the rest. Above 0, mask the rest once more."""
    rest, beyond = mix - loop, loop - fitted
    rest_power, uncertain = smooth3(power(rest), 2) + np.float32(1e-12), smooth3(power(beyond), 2)
    if balance < 0:
        return loop + beyond * (balance * rest_power / (rest_power + SPARED_SHARE * uncertain))
    leftover = balance**2 * (UNCERTAIN_SHARE * uncertain + LOOP_SHARE * smooth3(power(loop), 2))
    return loop + rest * (leftover / (rest_power + leftover))
