import numpy as np
import pytest

from dsp.core.delay import delayed, fractional_excerpt


def tone(frames):
    return np.sin(2 * np.pi * frames / 16).astype(np.float32)


def test_each_wave_gets_its_own_delay():
    frames, delays = np.arange(64), np.array([0.25, -3.5])
    assert delayed(tone(frames), delays) == pytest.approx(tone(frames - delays[:, None]), abs=1e-5)


def test_an_excerpt_may_begin_between_frames():
    audio = tone(np.arange(4000))[:, None]
    assert fractional_excerpt(audio, 1000.3, 99)[:, 0] == pytest.approx(
        tone(1000.3 + np.arange(99)), abs=1e-5
    )
