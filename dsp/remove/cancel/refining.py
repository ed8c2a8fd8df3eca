"""One pass over the song, in which the network settles each cell between the rival estimates."""

from collections.abc import Sequence

import numpy as np

from dsp.core.network import Network
from dsp.core.stft import Spectra, size_at_rate, synthesise
from dsp.remove.cancel.evidence import FITTED, Heard, weigh
from dsp.remove.cancel.scales import Scale, cells_of
from dsp.remove.cancel.scene import Scene, sine_window
from dsp.remove.cancel.spectra import Plane, blurred, mid_side, power
from dsp.remove.cancel.steadiness import sureness
from dsp.values import Span
from dsp.work import Audio, Work, copy_into

# No bin loses more than this many times the solo's power there. More would follow a swelling pad, but would
# also take a bass that doubles one of its notes.
MOST_POWER = 1.5
# At full balance, the rest is halved where it is this share of the loop's power, or of the doubtful part's.
LOOP_SHARE = 0.03
DOUBT_SHARE = 1.0
# At the lowest balance, a bin is left to cancellation alone if the rest has over this share of the doubt.
SPARED_SHARE = 0.05


def blocks_for(scale: Scale, rate: int, wanted: Span) -> list[Span]:
    """The blocks that cover `wanted`. They lie on one grid, so that a preview equals the whole."""
    length = scale.grains * size_at_rate(scale.size, rate) // 2
    return [
        Span(start, start + length) for start in range(wanted.start // length * length, wanted.end, length)
    ]


def with_margins(scale: Scale, rate: int, block: Span) -> Span:
    margin = scale.margin * size_at_rate(scale.size, rate) // 2
    return Span(block.start - margin, block.end + margin)


def refine(
    scene: Scene,
    scale: Scale,
    network: Network,
    blocks: Sequence[Span],
    work: Work,
    *,
    prior: Audio | None = None,
    balance: float = 0.0,
) -> Audio:
    """A song-long estimate of the loop, valid in `blocks` and zero outside the scene's stretches."""
    estimate = work.allocate(scene.song.shape)
    size = size_at_rate(scale.size, scene.rate)
    cells = cells_of(scale, size // 2 + 1)

    def refine_block(block: Span) -> None:
        span = with_margins(scale, scene.rate, block)
        for pair in scene.pairs():
            heard = scene.heard(scale, span, pair, prior)
            rivals, features = weigh(heard, scale)
            chosen = network.run(features=features[None])["shares"][0]
            if prior is not None:
                _trust_fit(chosen, features, heard)
            loop = rivals.blend(chosen, cells.spread)
            if loop.shape != heard.prior.shape:
                loop = np.concatenate([loop, heard.prior[..., loop.shape[2] :]], axis=2)
            if prior is not None:
                loop *= _ceiling(loop, heard)
            if balance:
                loop = _balanced(loop, heard.mix, heard.fitted, balance)
            audio = mid_side(synthesise(loop, sine_window(size), size // 2), 1 / scene.spectral_gain(scale))
            for stretch in (scene.stretches[number] for number in scene.within(block)):
                start, end = max(stretch.start, block.start), min(stretch.end, block.end)
                copy_into(estimate[start:end, pair], audio[start - span.start : end - span.start])

    work.run(refine_block, [block for block in blocks if scene.within(block)])
    return estimate


def _ringing(heard: Heard) -> Plane:
    """For each grain, how surely it lies under a tail that the solo lacks."""
    ringing: Plane = np.clip(3 * heard.timing[1], 0, 1)[:, None]
    return ringing


def _trust_fit(chosen: Plane, features: Plane, heard: Heard) -> None:
    """Overrules the network in steady bands, where it might take a note in unison with the loop."""
    sure = sureness(features[-6:, :1]) * (1 - _ringing(heard))
    # Only a loud remainder under a loop at its usual level can be such a note; small corrections stand.
    solo, fitted, left = (4 * features[first : first + 2] for first in (2, 4, 6))
    sure = sure * np.clip(left - solo + 2.5, 0, 1) * (np.abs(fitted - solo) < 0.3)
    chosen *= 1 - sure
    chosen[FITTED] += sure


def _ceiling(loop: Spectra, heard: Heard) -> Plane:
    """A gain that holds `loop` to what the solo accounts for, except under a tail that the solo lacks."""
    allowed = MOST_POWER * blurred(np.maximum(power(heard.aligned), power(heard.fitted)), 2)
    gain = np.sqrt(allowed / np.maximum(blurred(power(loop), 2), allowed + np.float32(1e-12)))
    held: Plane = gain + (1 - gain) * _ringing(heard)
    return held


def _balanced(loop: Spectra, mix: Spectra, fitted: Spectra, balance: float) -> Spectra:
    """Below 0, towards pure cancellation, which never dents the rest. Above 0, mask the rest once more."""
    rest, beyond = mix - loop, loop - fitted
    heard, doubt = blurred(power(rest), 2) + np.float32(1e-12), blurred(power(beyond), 2)
    if balance < 0:
        return loop + beyond * (balance * heard / (heard + SPARED_SHARE * doubt))
    leftover = balance**2 * (DOUBT_SHARE * doubt + LOOP_SHARE * blurred(power(loop), 2))
    return loop + rest * (leftover / (heard + leftover))
