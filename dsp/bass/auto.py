"""The method auto: the mean of two separations that err in different places.

First masks find the kick drum, and its repetition cancels it. Then the bass model takes the bass from the low
band, and so does the separation by kind, which hears the whole spectrum and knows the bars.
"""

from scipy import fft

from dsp.bass.basis import roll_off
from dsp.bass.low_band import LOW_RATE, from_low_band, to_low_band
from dsp.bass.model import masked_parts
from dsp.core.network import Network
from dsp.kinds.models import Models
from dsp.kinds.separation import isolate_kind
from dsp.samples.kick import kick_track
from dsp.work import QUIET, Audio, Work

# The say of the separation by kind. It is the better of the two on sub basses and real instruments, and the
# worse on sequenced songs, whose kick cancels.
SEQUENCED_WEIGHT, PLAYED_WEIGHT, DEMUCS_WEIGHT = 0.5, 0.75, 0.85
# The kinds hear the song less this share of the kick. More frees a bass that falls on the kick, and less
# keeps a note that was cancelled for one.
KICK_TAKEN = 0.5


def low_bass(
    song: Audio, rate: int, low: Audio, gain: float, cutoff_hz: float, models: Models, work: Work
) -> Audio:
    """The bass of `low`, which is the song's low band times `gain`."""
    kick = cancelled_kick(low, work.part(0, 0.2))
    weight = DEMUCS_WEIGHT if models.demucs else SEQUENCED_WEIGHT if kick.any() else PLAYED_WEIGHT
    heard = song
    if kick.any() and not models.demucs:
        heard = from_low_band(kick, rate, len(song), -KICK_TAKEN / gain, work.part(0.2, 0.22))
        heard += song
    found = isolate_kind(heard, rate, "bass", None, models, work.part(0.22, 0.85), timed_by=song)
    by_kind = 0 * low if found is None else to_low_band(found, rate, gain, work.part(0.85, 0.87))
    del found, heard
    bass = masked_parts(low, kick, cutoff_hz, work.part(0.87, 1)).bass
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
