import numpy as np
import pytest

from dsp.core.channels import downmix, mid_first, mid_side
from dsp.work import QUIET


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_mid_side_is_its_own_inverse(noise, channels):
    audio = noise(50, channels)
    assert mid_side(mid_side(audio, 2), 0.5, interleaved=True) == pytest.approx(audio, abs=1e-5)


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_the_mid_alone_holds_what_all_channels_share(channels):
    rotation = mid_first(channels)
    assert rotation @ rotation.T == pytest.approx(np.eye(channels), abs=1e-6)
    assert rotation @ np.ones(channels) == pytest.approx(channels**0.5 * np.eye(channels)[0], abs=1e-6)


def test_a_downmix_is_the_mean_unless_that_cancels(noise):
    wave = noise(500, 1)
    assert downmix(wave * np.float32([1, 0.5]), QUIET) == pytest.approx(0.75 * wave)
    assert downmix(wave * np.float32([-0.9, 1]), QUIET) == pytest.approx(wave)
