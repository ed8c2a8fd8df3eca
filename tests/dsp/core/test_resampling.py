import numpy as np
import pytest

from dsp.core.resampling import BLOCK_FRAMES, resample, resample_song


def test_a_tone_keeps_its_pitch_and_phase():
    def tone(rate):
        return np.sin(2 * np.pi * 440 * np.arange(rate) / rate).astype(np.float32)

    assert resample(tone(8000), 8000, 11025)[500:-500] == pytest.approx(tone(11025)[500:-500], abs=1e-4)


def test_blocks_change_nothing(noise):
    song = noise(2 * BLOCK_FRAMES + 99, 2)
    assert np.allclose(resample_song(song, 48000, 8000), resample(song, 48000, 8000), atol=1e-5)


def test_a_song_is_prepared_and_padded(noise):
    song = noise(1000, 2)
    left = resample_song(song, 2, 1, frames=600, prepare=lambda block: 2 * block[:, :1])
    assert left[:500] == pytest.approx(2 * resample(song, 2, 1)[:, :1], abs=1e-5)
    assert left.shape == (600, 1)
    assert not left[500:].any()
