"""The method auto: masks find the kick drum, its repetition cancels it, and masks then take the bass."""

from dsp.bass.kick import low_kick
from dsp.bass.low_band import from_low_band, peak_of, to_low_band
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


def isolate_kick(song: Audio, rate: int, *, work: Work = QUIET) -> Audio:
    """The song's sampled kick drums, up to 2.3 kHz, to be subtracted from it. Silence if it has none."""
    peak = max(peak_of(song), 1e-20)
    low = to_low_band(song, rate, 1 / peak, work.part(0, 0.1))
    kick = cancelled_kick(low, trained_weights(), work.part(0.1, 0.9))
    return from_low_band(kick, rate, len(song), peak, work.part(0.9, 1))
