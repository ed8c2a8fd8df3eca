import numpy as np

from dsp.core.sdr import sdr
from dsp.samples.discovery import take_out_samples
from dsp.work import QUIET

RATE = 16000
FRAMES = 16 * RATE
NOW = np.arange(RATE // 4) / RATE
KICK = np.sin(2 * np.pi * (50 * NOW + 3 * (1 - np.exp(-40 * NOW)))) * np.exp(-18 * NOW)
SNARE = 0.4 * np.random.default_rng(0).normal(size=len(NOW)) * np.exp(-30 * NOW)


def played(wave, seconds, gains=None):
    track = np.zeros((FRAMES, 1), np.float32)
    for index, second in enumerate(seconds):
        track[round(second * RATE) :][: len(wave), 0] += wave * (1 if gains is None else gains[index])
    return track


def wandering_bass():
    """In the kick's own register, and never twice the same."""
    hertz = np.repeat(np.random.default_rng(1).uniform(45, 110, 16), RATE)
    return (0.15 * np.sin(2 * np.pi * np.cumsum(hertz) / RATE)).astype(np.float32)[:, None]


def tracks_and_rest(song):
    rest, tracks = song.copy(), []
    for sample in take_out_samples(rest, song, RATE, QUIET):
        tracks.append(np.zeros_like(song))
        sample.add_to(tracks[-1])
    return tracks, rest


def test_drums_off_any_grid_are_cancelled_from_under_a_bass():
    random = np.random.default_rng(2)
    kick = played(KICK, np.cumsum(random.uniform(0.35, 0.6, 30)))
    snare = played(SNARE, np.cumsum(random.uniform(0.5, 0.9, 20)), random.uniform(0.6, 1, 20))
    song = kick + snare + wandering_bass()
    tracks, rest = tracks_and_rest(song)
    assert max(sdr(kick, track) for track in tracks) > 15
    assert max(sdr(snare, track) for track in tracks) > 15
    np.testing.assert_allclose(sum(tracks) + rest, song, atol=1e-5)


def test_hits_that_never_recur_are_no_sample():
    random = np.random.default_rng(3)
    song = sum(played(random.normal(size=len(NOW)) * np.exp(-30 * NOW), [0.5 * beat]) for beat in range(30))
    assert tracks_and_rest(song)[0] == []
