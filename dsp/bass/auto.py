"""The method auto: masks find the kick drum, its repetition cancels it, and masks then take the bass."""

from dsp.bass.low_band import LOW_RATE
from dsp.bass.model import masked_parts
from dsp.core.network import Network
from dsp.samples.kick import kick_track
from dsp.work import QUIET, Audio, Work


def low_bass(low: Audio, cutoff_hz: float, work: Work = QUIET) -> Audio:
    """The bass of a song's low band."""
    kick = cancelled_kick(low, work.part(0, 0.6))
    return masked_parts(low, kick, cutoff_hz, work.part(0.6, 1)).bass


def cancelled_kick(low: Audio, work: Work = QUIET, network: Network | None = None) -> Audio:
    masked = masked_parts(low, None, work=work.part(0, 0.7), network=network)
    return kick_track(low, masked.kick, LOW_RATE, work.part(0.7, 1))
