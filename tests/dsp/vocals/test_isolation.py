import numpy as np
import pytest

from dsp.core.power import energy_of
from dsp.core.sdr import sdr
from dsp.kinds.models import NO_MODELS
from dsp.values import Loop
from dsp.vocals.isolation import NO_VOICE, isolate_vocals
from dsp.vocals.sparing import spare_what_cancelled
from dsp.work import QUIET
from tests.dsp.band import band_song
from tests.dsp.kinds.songs import RATE, stand_in_models, sung_song

GRID, TRUTH = sung_song()
VOICE, BACKING = TRUTH["vocals"], TRUTH["drums"] + TRUTH["bass"]
MIX = VOICE + BACKING


@pytest.fixture(scope="module")
def unaided():
    return isolate_vocals(MIX, RATE, stand_in_models())


def test_the_voice_is_found_unaided(unaided):
    assert (unaided.found, unaided.remarks) == (True, ())
    assert sdr(VOICE, unaided.audio) > 5


def test_what_an_instrumental_cancelled_is_not_masked():
    assert sdr(VOICE, isolate_vocals(MIX, RATE, stand_in_models(), reference=BACKING).audio) > 30


def test_a_marked_loop_is_cancelled_and_the_layer_outside_it_is_masked():
    """The first bar of the drums is marked, so the bass is left over."""
    bar = round(GRID.bar_frames(RATE))
    song = MIX.copy()
    song[:bar] = TRUTH["drums"][:bar]
    found = isolate_vocals(song, RATE, stand_in_models(), [Loop(40, bar - 90)])
    assert found.loops[0].length == pytest.approx(bar, abs=1)
    assert sdr(VOICE, found.audio) > sdr(VOICE, song - TRUTH["drums"]) + 3


@pytest.mark.parametrize("helped", [False, True])
def test_a_song_with_no_voice_says_so(helped):
    band = band_song(rate=RATE, bars=4).mix
    found = isolate_vocals(band, RATE, NO_MODELS, reference=band if helped else None)
    assert (found.found, found.remarks[-1], found.audio.any()) == (False, NO_VOICE, False)


def test_each_bin_is_spared_or_not_by_what_the_pauses_hold():
    """A hum is left under a voice, and the networks took all of the hum but also half of the voice."""
    time = np.arange(12 * RATE)[:, None] / RATE
    voice = (np.sin(2 * np.pi * 2000 * time) * (time % 2 < 1.4)).astype(np.float32)
    hum = np.sin(2 * np.pi * 100 * time).astype(np.float32)
    loop = np.random.default_rng(0).standard_normal(voice.shape, np.float32)
    spared = spare_what_cancelled(loop + voice + hum, voice + hum, voice / 2, RATE, QUIET)
    assert sdr(voice, spared) > 20
    uncancelled = spare_what_cancelled(voice + hum, voice + hum, voice / 2, RATE, QUIET)
    assert energy_of(uncancelled - voice / 2) < 1e-6 * energy_of(voice)
