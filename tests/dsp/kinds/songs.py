"""A short song with a voice, and a vocal model that knows the answer."""

from functools import cache

import numpy as np

from dsp.core.network import Network
from dsp.core.power import energy_of
from dsp.kinds.models import Models
from tests.dsp.band import band_song, melody
from tests.stand_in_models import vocal_stand_in

RATE = 22050


@cache
def sung_song(rate=RATE):
    """Drums and a bass, with a voice from the third bar on. Gives the grid and each kind's audio."""
    band = band_song(rate=rate, bars=8, layers=2)
    drums, bass = (part.audio for part in band.parts)
    voice, start = np.zeros_like(drums), band.bars(0, 2).end
    voice[start:] = melody(4, rate=rate, seconds=20)[: len(voice) - start]
    voice *= np.float32((energy_of(drums) / energy_of(voice)) ** 0.5)
    return band.grid, {"vocals": voice, "drums": drums, "bass": bass}


@cache
def stand_in_models():
    return Models(Network(vocal_stand_in()))
