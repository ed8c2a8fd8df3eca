"""Telling a kick drum from a bass."""

import numpy as np
import pytest

from dsp.kinds.bands import BANDS, pooled_product
from dsp.kinds.bar_locked import bar_locked
from dsp.samples.sample import Hits, Sample
from dsp.stems.timbral.low_end import advise_guide
from dsp.stems.timbral.sample_kinds import BASS, DRUMS, kick_or_bass, pitch_fall
from dsp.stems.timbral.sound import Axes, sound_of
from dsp.stems.timbral.spectrogram import bands_at
from dsp.values import KINDS, Span
from dsp.work import QUIET
from tests.dsp.band import band_song


def hit(rate, start_hz, end_hz):
    seconds = np.arange(rate // 3) / rate
    hertz = end_hz + (start_hz - end_hz) * np.exp(-seconds / 0.025)
    wave = np.sin(2 * np.pi * np.cumsum(hertz) / rate) * np.exp(-seconds / 0.15)
    return np.repeat(wave[:, None], 2, axis=1).astype(np.float32)


def judged(wave, heard):
    bands = bands_at(44100)
    axes = Axes(bands.hertz, 8)
    sound = sound_of(bands.spectrogram(wave), axes, kinds=np.float32(heard))
    return kick_or_bass(Sample.ringing(wave, Hits.at(np.zeros(1))), 44100, sound, axes)


@pytest.mark.parametrize("rate", [8000, 96000])
def test_a_kicks_pitch_falls_and_a_notes_does_not(rate):
    assert pitch_fall(hit(rate, 250, 50), rate) > 0.8
    assert abs(pitch_fall(hit(rate, 55, 55), rate)) < 0.1


def test_the_waveform_settles_what_the_networks_are_unsure_of():
    assert judged(hit(44100, 55, 55), (0, 0.6, 0.4, 0)).argmax() == BASS
    assert judged(hit(44100, 250, 50), (0, 0.45, 0.55, 0)).argmax() == DRUMS


def test_it_overrules_no_sure_verdict_and_leaves_high_sounds_alone():
    assert judged(hit(44100, 55, 55), (0, 0.98, 0.02, 0)).argmax() == DRUMS
    assert judged(hit(44100, 600, 600), (0, 0.6, 0.4, 0)) == pytest.approx((0, 0.6, 0.4, 0))


def test_the_bass_model_moves_an_undecided_guide_towards_the_truth():
    band = band_song(rate=22050, bars=4, layers=2)
    song = bar_locked(band.mix, band.rate, None, QUIET)
    masks = np.full((len(KINDS), 2, song.grains, BANDS), 1 / len(KINDS), np.float32)
    advise_guide(song, masks, QUIET)
    np.testing.assert_allclose(masks.sum(axis=0), 1, atol=1e-4)
    for part, own, other in zip(band.parts, (DRUMS, BASS), (BASS, DRUMS), strict=True):
        spectra = song.spectra(Span(0, song.grains), song.converted(part.audio, QUIET))
        heard = (masks * pooled_product(spectra, spectra)).sum(axis=(1, 2, 3))
        assert heard[own] > 1.3 * heard[other]
