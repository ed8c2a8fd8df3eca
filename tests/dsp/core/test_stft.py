import numpy as np
import pytest

from dsp.core import stft
from dsp.core.channels import mid_side


@pytest.mark.parametrize(("window", "hop"), [(stft.hann(64), 16), (stft.hann(64), 24), (stft.hann(64), 32)])
def test_overlap_add_gives_the_audio_back(noise, window, hop):
    audio = noise(500, 2)
    spectra = stft.analyse(audio, -64, 640 // hop, window, hop)
    back = stft.synthesise(spectra, stft.synthesis_window(window, window, hop), hop)
    assert back[64:564] == pytest.approx(audio, abs=1e-5)


@pytest.mark.parametrize("window", [stft.root_hann(64), stft.sine_window(64)])
def test_root_windows_are_their_own_synthesis_windows(window):
    assert stft.synthesis_window(window, window, 32) == pytest.approx(window, abs=1e-6)


def test_grains_outside_the_wave_are_silent():
    cut = stft.grains_at(np.arange(1, 6, dtype=np.float32), np.array([-9, -1, 1, 4, 9]), 3)
    assert cut.tolist() == [[0, 0, 0], [0, 1, 2], [2, 3, 4], [5, 0, 0], [0, 0, 0]]


def test_grains_anywhere_equal_grains_a_hop_apart(noise):
    audio, window = noise(300, 2), stft.hann(32)
    anywhere = stft.analyse_at(audio, np.arange(-20, 300, 16), window)
    assert anywhere == pytest.approx(stft.analyse(audio, -20, 20, window, 16), abs=1e-5)


def test_a_grain_lasts_as_long_at_any_rate():
    assert [stft.size_at_rate(2048, rate) for rate in (22050, 44100, 48000)] == [1024, 2048, 2304]


def test_mid_and_side_in_one_pass_equal_those_in_two(noise):
    stereo, window = noise(4096, 3)[:, 1:], stft.hann(256)
    expected = stft.analyse(mid_side(stereo), 0, 31, window, 128)
    np.testing.assert_allclose(stft.analyse_mid_side(stereo, window, 128), expected, atol=1e-4)
