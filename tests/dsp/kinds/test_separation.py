from dataclasses import replace

import numpy as np
import pytest

from dsp.core.network import Network
from dsp.core.resampling import resample
from dsp.core.sdr import sdr
from dsp.kinds import blending, guide
from dsp.kinds.models import NO_MODELS, Models
from dsp.kinds.presence import kind_shares
from dsp.kinds.separation import isolate_kind, separate_kinds
from dsp.rhythm import passages
from dsp.values import KINDS
from dsp.work import QUIET, Work
from tests.dsp.band import band_song
from tests.dsp.kinds.songs import RATE, stand_in_models, sung_song
from tests.stand_in_models import demucs_stand_in

GRID, TRUTH = sung_song()
MIX = sum(TRUTH.values())
SHORT = MIX[3 * RATE : 9 * RATE]


def separated(song, rate=RATE, grid=None, models=None):
    return separate_kinds(song, rate, grid, models or stand_in_models(), QUIET, kinds=KINDS)


@pytest.fixture(scope="module")
def kinds():
    return separated(MIX, grid=GRID)


@pytest.fixture(scope="module")
def short_kinds():
    return separated(SHORT)


def test_each_kind_is_what_its_name_says(kinds):
    assert min(sdr(truth, kinds[kind]) for kind, truth in TRUTH.items()) > 4


def test_the_kinds_add_up_under_the_top_of_the_band(kinds):
    assert sdr(resample(MIX, 5, 4), resample(sum(kinds.values()), 5, 4)) > 50


def test_repeats_improve_on_sound_alone(kinds):
    alone = separated(MIX)
    assert np.mean([sdr(truth, kinds[kind]) - sdr(truth, alone[kind]) for kind, truth in TRUTH.items()]) > 0.3


@pytest.mark.parametrize("gain", [1e-6, 300])
def test_the_level_changes_nothing(short_kinds, gain):
    found = separated(SHORT * np.float32(gain))
    assert min(sdr(audio, found[kind] / gain) for kind, audio in short_kinds.items()) > 45


def test_the_rate_changes_nothing(short_kinds):
    found = separated(resample(SHORT, RATE, 48000), 48000)
    for kind in TRUTH:
        assert sdr(short_kinds[kind], resample(found[kind], 48000, RATE)[: len(SHORT)]) > 25


def test_the_number_of_channels_changes_nothing():
    mono = SHORT[: 4 * RATE].mean(axis=1, keepdims=True)
    one, three = separated(mono), separated(np.tile(mono, 3))
    assert min(sdr(np.tile(one[kind], 3), three[kind]) for kind in TRUTH) > 45


def test_a_silent_channel_stays_silent():
    found = separated(SHORT * np.float32([0, 1]))
    assert all(not audio[:, 0].any() and audio[:, 1].any() for audio in found.values())


def test_blocks_leave_no_seam(short_kinds, monkeypatch):
    monkeypatch.setattr(guide, "BLOCK_GRAINS", 64)
    monkeypatch.setattr(blending, "BLOCK_GRAINS", 40)
    found = separated(SHORT)
    assert min(sdr(short_kinds[kind], found[kind]) for kind in TRUTH) > 18


def test_a_long_song_goes_on_from_passage_to_passage(monkeypatch):
    whole = isolate_kind(MIX, RATE, "bass", GRID, NO_MODELS, QUIET)
    monkeypatch.setattr(passages, "LONGEST_SECONDS", 9)
    heard = []
    bass = isolate_kind(MIX, RATE, "bass", GRID, NO_MODELS, Work(report=heard.append))
    assert 12 < sdr(whole, bass) < 50
    assert heard[-1] == pytest.approx(1)
    assert min(np.diff(heard)) > -0.01


def test_nobody_sings_in_an_instrumental_or_in_silence():
    band = band_song(rate=RATE, bars=4)
    assert set(separated(band.mix, models=NO_MODELS)) == {"drums", "bass", "other"}
    assert isolate_kind(0 * SHORT, RATE, "vocals", None, stand_in_models(), QUIET) is None


def test_demucs_has_most_of_the_say(short_kinds):
    """The stand-in gives a fifth of everything to the vocals, which our networks never would."""
    found = separated(SHORT, models=replace(stand_in_models(), demucs=Network(demucs_stand_in())))
    assert sdr(0.2 * SHORT, found["vocals"]) > sdr(0.2 * SHORT, short_kinds["vocals"]) + 5
    assert sdr(SHORT, sum(found.values())) > 20
    assert "vocals" in separated(SHORT, models=Models(demucs=Network(demucs_stand_in())))


def test_a_lone_part_is_known_by_its_kind():
    parts = band_song(rate=RATE, bars=4).parts
    for part, kind in zip(parts, ("drums", "bass", "other"), strict=True):
        assert kind_shares(part.audio, RATE)[KINDS.index(kind)] > 0.6
