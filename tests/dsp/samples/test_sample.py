import numpy as np
import pytest

from dsp.core.sdr import sdr
from dsp.samples.fitting import fit_hits, refit_hits
from dsp.samples.kick import kick_track
from dsp.samples.sample import Hits, Sample

RATE = 5120
FRAMES = 12 * RATE
# The hits are closer than the kick is long, and lie between frames.
HITS = Hits(500.25 + 2000.4 * np.arange(28), np.resize(np.float32([1, 1, 0.6]), 28))


def kick_at(frames):
    seconds = np.clip(frames / RATE - 0.012, 0, None)
    sweep = np.sin(2 * np.pi * (50 * seconds + 5 * (1 - np.exp(-40 * seconds))))
    return (sweep * np.exp(-9 * seconds) * (1 - np.exp(-500 * seconds))).astype(np.float32)[:, None]


WAVE = kick_at(np.arange(3000))
KICKS = sum(
    gain * kick_at(np.arange(FRAMES) - at) for at, gain in zip(HITS.positions, HITS.gains, strict=True)
)
HERTZ = np.repeat(np.random.default_rng(1).uniform(45, 110, 24), RATE // 2)
BASS = (0.3 * np.sin(2 * np.pi * np.cumsum(HERTZ) / RATE)).astype(np.float32)[:, None]


def test_hits_are_played_between_frames_and_ring_over_one_another():
    track = np.zeros_like(KICKS)
    Sample.ringing(WAVE, HITS).add_to(track)
    assert sdr(KICKS, track) > 40


def test_a_fit_finds_the_time_and_level_of_hits_under_a_bass():
    places = np.append(np.rint(HITS.positions), FRAMES - 2000)
    hits, evidence = fit_hits(KICKS + BASS, RATE, WAVE, places)
    np.testing.assert_allclose(hits.positions[:-1], HITS.positions, atol=0.15)
    np.testing.assert_allclose(hits.gains[:-1], HITS.gains, atol=0.05)
    assert evidence[-1] < 0.25 < evidence[:-1].min()


def test_a_refit_drops_a_hit_that_is_not_there():
    sample = Sample.ringing(WAVE, Hits.at(np.append(HITS.positions, FRAMES - 2000)))
    for _ in range(3):
        sample = Sample.ringing(WAVE, refit_hits(sample.subtracted_from(KICKS + BASS), RATE, sample, 4, 0.2))
    np.testing.assert_allclose(sample.hits.gains, HITS.gains, atol=0.05)


def test_the_kick_comes_out_cleaner_than_its_guide():
    guide = 0.7 * KICKS + 0.2 * BASS
    assert sdr(KICKS, kick_track(KICKS + BASS, guide, RATE)) > sdr(KICKS, guide) + 6


@pytest.mark.parametrize(
    "song", [np.zeros_like(BASS), BASS, KICKS[:5000]], ids=["silence", "bass", "three hits"]
)
def test_without_enough_hits_there_is_no_kick(song):
    assert not kick_track(song, song, RATE).any()
