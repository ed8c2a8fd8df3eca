"""The method auto: the mean of two separations that err in different places.

In one, masks find the kick drum, its repetition cancels it, and masks then take the bass. The other is the
separation by kind, which hears the whole spectrum and knows the bars.
"""

from scipy import fft

from dsp.bass.basis import roll_off
from dsp.bass.low_band import LOW_RATE
from dsp.bass.model import masked_parts
from dsp.core.network import Network
from dsp.samples.kick import kick_track
from dsp.work import QUIET, Audio, Work

# The say of the separation by kind, and its say when Demucs guides it. It is the better of the two on sub
# basses and real instruments, and the worse on sequenced songs.
KINDS_WEIGHT, DEMUCS_WEIGHT = 0.4, 0.85


def low_bass(low: Audio, by_kind: Audio, weight: float, cutoff_hz: float, work: Work = QUIET) -> Audio:
    """The bass of a song's low band. `by_kind` is that band of the other separation's bass."""
    kick = cancelled_kick(low, work.part(0, 0.6))
    bass = masked_parts(low, kick, cutoff_hz, work.part(0.6, 1)).bass
    size = fft.next_fast_len(len(low) + LOW_RATE, real=True)
    passed = weight * roll_off(fft.rfftfreq(size, 1 / LOW_RATE), cutoff_hz)
    for channel in range(low.shape[1]):
        bass[:, channel] *= 1 - weight
        bass[:, channel] += fft.irfft(fft.rfft(by_kind[:, channel], size) * passed, size)[: len(low)]
        # Mid and side have their own masks, which would leak into a silent channel.
        bass[:, channel] *= low[:, channel].any()
    return bass


def cancelled_kick(low: Audio, work: Work = QUIET, network: Network | None = None) -> Audio:
    masked = masked_parts(low, None, work=work.part(0, 0.7), network=network)
    return kick_track(low, masked.kick, LOW_RATE, work.part(0.7, 1))
