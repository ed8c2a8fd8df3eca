"""What the bass model hears as bass, and what as kick drum: by their spectra alone the two are much alike."""

import numpy as np

from dsp.bass.low_band import LOW_RATE, to_low_band
from dsp.bass.model import masked_parts
from dsp.stems.arrays import TINY, Floats
from dsp.stems.timbral.bands import bands_at
from dsp.work import QUIET, Audio, Work, peak_of


def low_end_shares(audio: Audio, rate: int, work: Work) -> Floats:
    """(2, grains, bands): the shares of the bass and of the kick in the audio's `Bands.table`."""
    bands, low_bands = bands_at(rate), bands_at(LOW_RATE)
    whole, *parts = (low_bands.table(each)[:2].sum(axis=0) for each in _heard(audio, rate, work))
    shares = np.sqrt(np.minimum(np.stack(parts) / (whole + TINY), 1))
    places = np.arange(bands.count(len(audio))) * (bands.hop / rate) / (low_bands.hop / LOW_RATE)
    taken: Floats = shares.take(np.rint(places).astype(int), axis=1, mode="clip")
    return taken


def bass_against_kick(audio: Audio, rate: int) -> float:
    """From 1 for a bass alone to -1 for a kick drum alone."""
    low, bass, kick = _heard(audio, rate, QUIET)
    return float(np.vdot(bass - kick, low) / (np.vdot(low, low) + TINY))


def _heard(audio: Audio, rate: int, work: Work) -> tuple[Audio, Audio, Audio]:
    low = to_low_band(audio, rate, 1 / max(peak_of(audio), 1e-20), work.part(0, 0.2))
    return low, *masked_parts(low, None, work=work.part(0.2, 1))
