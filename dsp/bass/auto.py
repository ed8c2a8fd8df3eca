"""The method auto: masks find the kick drum, its repetition cancels it, and masks then take the bass."""

from dsp.bass.kick import low_kick
from dsp.bass.model import masked_parts
from dsp.bass.network import Weights, trained_weights
from dsp.work import QUIET, Audio, Work


def low_bass(low: Audio, cutoff_hz: float, work: Work = QUIET) -> Audio:
    """The bass of a song's low band."""
    weights = trained_weights()
    kick = cancelled_kick(low, weights, work.part(0, 0.6))
    return masked_parts(low, kick, weights, cutoff_hz, work.part(0.6, 1)).bass


def cancelled_kick(low: Audio, weights: Weights, work: Work = QUIET) -> Audio:
    return low_kick(low, masked_parts(low, None, weights, work=work.part(0, 0.7)).kick, work.part(0.7, 1))
