"""What the bass model hears as bass, and what as kick drum: by their spectra alone the two are much alike."""

import numpy as np

from dsp.bass.low_band import LOW_RATE, to_low_band
from dsp.bass.model import masked_parts
from dsp.core.arrays import TINY, Floats
from dsp.stems.timbral.spectrogram import bands_at
from dsp.work import QUIET, Audio, Work, peak_of


def low_end_shares(audio: Audio, rate: int, work: Work) -> tuple[Floats, Floats]:
    """The shares of the bass and of the kick in each grain and band of the audio's spectrogram."""
    # Grains last about as long at any rate, so the low bands of the two spectrograms agree.
    bands, low_bands = bands_at(rate), bands_at(LOW_RATE)
    whole, bass, kick = (low_bands.spectrogram(each).power for each in _separated(audio, rate, work))
    places = np.arange(bands.count(len(audio))) * (bands.hop / rate) / (low_bands.hop / LOW_RATE)

    def share(part: Floats) -> Floats:
        return np.sqrt(np.minimum(part / (whole + TINY), 1)).take(np.rint(places).astype(int), 0, mode="clip")

    return share(bass), share(kick)


def bass_against_kick(audio: Audio, rate: int) -> float:
    """From 1 for a bass alone to -1 for a kick drum alone."""
    low, bass, kick = _separated(audio, rate, QUIET)
    return float(np.vdot(bass - kick, low) / (np.vdot(low, low) + TINY))


def _separated(audio: Audio, rate: int, work: Work) -> tuple[Audio, Audio, Audio]:
    low = to_low_band(audio, rate, 1 / max(peak_of(audio), 1e-20), work.part(0, 0.2))
    return low, *masked_parts(low, None, work=work.part(0.2, 1))
