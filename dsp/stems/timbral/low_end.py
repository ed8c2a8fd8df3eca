"""What the bass model hears as bass, and what as kick drum: by their spectra alone the two are much alike."""

import numpy as np

from dsp.bass.low_band import LOW_RATE, to_low_band
from dsp.bass.model import masked_parts
from dsp.core.arrays import TINY, Floats
from dsp.core.channels import mid_side
from dsp.kinds.bands import RATE
from dsp.kinds.bar_locked import BarLocked
from dsp.stems.timbral.spectrogram import SINGLE_BINS, bands_at
from dsp.work import QUIET, Audio, Work, peak_of

# The bass model's say in the kinds' guide. It is the worse of the two alone, but errs in other places.
SAY_IN_GUIDE = 0.4


def low_end_shares(audio: Audio, rate: int, work: Work) -> tuple[Floats, Floats]:
    """The shares of the bass and of the kick in each grain and band of the audio's spectrogram."""
    return _shares(_low_band(audio, rate, work.part(0, 0.2)), len(audio), rate, work.part(0.2, 1))


def advise_guide(song: BarLocked, masks: Floats, work: Work) -> None:
    """Moves the low bands of the mid, in the kinds' `masks`, towards what the bass model hears."""
    low = mid_side(_low_band(song.audio, RATE, work.part(0, 0.2)), 0.5**0.5)
    # Both spectrograms have the same grains, and a band for each bin down here.
    bass, kick = (each[:, :SINGLE_BINS] for each in _shares(low, len(song.audio), RATE, work.part(0.2, 1)))
    whole = np.maximum(bass + kick, 1)
    voice, own_drums, own_bass, own_other = masks[:, 0, :, :SINGLE_BINS]
    # The model does not tell the other drums from the other instruments.
    neither = (whole - bass - kick) / (own_drums + own_other + TINY)
    heard = (kick + neither * own_drums, bass, neither * own_other)
    for own, theirs in zip((own_drums, own_bass, own_other), heard, strict=True):
        own += SAY_IN_GUIDE * ((1 - voice) * theirs / whole - own)


def _shares(low: Audio, frames: int, rate: int, work: Work) -> tuple[Floats, Floats]:
    # Grains last about as long at any rate, so the low bands of the two spectrograms agree.
    bands, low_bands = bands_at(rate), bands_at(LOW_RATE)
    whole, bass, kick = (
        low_bands.spectrogram(each).power for each in (low, *masked_parts(low, None, work=work))
    )
    places = np.arange(bands.count(frames)) * (bands.hop / rate) / (low_bands.hop / LOW_RATE)

    def share(part: Floats) -> Floats:
        return np.sqrt(np.minimum(part / (whole + TINY), 1)).take(np.rint(places).astype(int), 0, mode="clip")

    return share(bass), share(kick)


def bass_against_kick(audio: Audio, rate: int) -> float:
    """From 1 for a bass alone to -1 for a kick drum alone."""
    low = _low_band(audio, rate, QUIET)
    bass, kick = masked_parts(low, None)
    return float(np.vdot(bass - kick, low) / (np.vdot(low, low) + TINY))


def _low_band(audio: Audio, rate: int, work: Work) -> Audio:
    return to_low_band(audio, rate, 1 / max(peak_of(audio), 1e-20), work)
