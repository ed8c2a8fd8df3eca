from functools import cache

import numpy as np
import pytest

from dsp.core.resampling import resample
from dsp.rhythm.finding import find_grid
from dsp.values import Grid
from dsp.work import Audio
from tests.dsp.band import band_song

RATE = 16000
BPM = 123.45


@cache
def song(tune: int = 0, bpm: float = BPM, beats: int = 4, repeat: str = "exact") -> Audio:
    mix = band_song(tune, rate=RATE, bars=16, bpm=bpm, beats_per_bar=beats, repeat=repeat, apart=4).mix
    mix.flags.writeable = False
    return mix


def seconds_off(grid: Grid, line: float, rate: int = RATE) -> float:
    bars = (grid.downbeat - line) / grid.bar_frames(rate)
    return abs(bars - round(bars)) * grid.bar_frames(rate) / rate


def test_the_bar_is_exact_to_a_fraction_of_a_sample():
    grid = find_grid(song(), RATE)
    assert grid.bar_frames(RATE) == pytest.approx(Grid(BPM).bar_frames(RATE), abs=0.05)
    assert seconds_off(grid, 0) < 0.003
    assert grid.trusted


def test_the_tempo_holds_when_nothing_repeats_in_phase():
    assert find_grid(song(repeat="free"), RATE).bpm == pytest.approx(BPM, rel=1e-4)


@pytest.mark.parametrize("beats_cut", [1, 2, 3, 1.5])
def test_the_bar_line_is_found_after_silence_and_a_pickup(beats_cut):
    cut, silence = round(beats_cut * 60 / BPM * RATE), 11111
    grid = find_grid(np.pad(song()[cut:], ((silence, 0), (0, 0))), RATE)
    assert seconds_off(grid, silence - cut) < 0.005


@pytest.mark.parametrize("beats", [3, 5, 7])
def test_other_metres(beats):
    grid = find_grid(song(beats=beats), RATE)
    assert (grid.beats_per_bar, grid.bpm) == (beats, pytest.approx(BPM, rel=1e-5))
    assert seconds_off(grid, 0) < 0.005


@pytest.mark.parametrize("bpm", [88, 160])
def test_slow_and_fast_songs_keep_their_octave(bpm):
    assert find_grid(song(bpm=bpm), RATE).bpm == pytest.approx(bpm, rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "gains"), [(8000, [1]), (192000, [1]), (RATE, [1, -1]), (RATE, [1e20] * 6), (RATE, [1e-6, 0])]
)
def test_rate_channels_and_level_change_nothing(rate, gains):
    grid = find_grid(resample(song()[:, :1], RATE, rate) * np.float32(gains), rate)
    assert grid.bpm == pytest.approx(BPM, rel=1e-5)
    assert seconds_off(grid, 0, rate) < 0.005


def test_a_change_of_tempo_is_not_trusted():
    assert not find_grid(np.vstack([song(), song(bpm=88)]), RATE).trusted


def test_a_drifting_tempo_is_not_trusted():
    frames = np.arange(len(song()))
    hurried = np.interp(frames + 0.015 * frames**2 / len(frames), frames, song()[:, 0])
    grid = find_grid(hurried.astype(np.float32)[:, None], RATE)
    assert grid.bpm == pytest.approx(BPM, rel=0.03)
    assert not grid.trusted


def test_two_seconds_are_at_most_a_guess():
    grid = find_grid(song()[: 2 * RATE], RATE)
    assert grid is None or not grid.trusted


@pytest.mark.parametrize(
    "sound",
    [
        np.zeros(10 * RATE),
        np.ones(1),
        np.zeros(0),
        np.random.default_rng(0).normal(size=20 * RATE),
        np.sin(0.1 * np.arange(20 * RATE)),
    ],
    ids=["silence", "one sample", "empty", "noise", "tone"],
)
def test_no_pulse_no_grid(sound):
    assert find_grid(sound.astype(np.float32)[:, None], RATE) is None
