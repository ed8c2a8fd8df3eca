import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.transforms.banks import make_transform
from dsp.transforms.choices import TRANSFORMS, WINDOWS
from dsp.transforms.prototype import prototype
from dsp.work import blocks

MOST_ERROR_DB = {"stft": -100, "mdct": -100, "pqmf": -60}


def noise(frames, channels, seed=0):
    return np.random.default_rng(seed).standard_normal((frames, channels), np.float32)


def round_trip(transform, audio, spans):
    return np.concatenate(
        [transform.invert(transform.analyse(audio, *transform.covering(span)), span) for span in spans]
    )


def error_db(audio, truth):
    return -sdr(truth, audio)


@pytest.mark.parametrize("name", TRANSFORMS)
@given(
    size=st.sampled_from(WINDOWS) | st.integers(4, 600).map(lambda quarter: 4 * quarter),
    frames=st.integers(1, 63) | st.integers(32, 20_000).map(lambda half: 2 * half + 1),
    channels=st.integers(1, 8),
    seed=st.integers(0, 1000),
)
@example(size=16384, frames=1, channels=1, seed=0)
@example(size=2048, frames=2047, channels=6, seed=0)
def test_any_audio_comes_back(name, size, frames, channels, seed):
    transform, audio = make_transform(name, size), noise(frames, channels, seed)
    again = round_trip(transform, audio, transform.blocks(0, frames))
    assert (again.shape, again.dtype) == (audio.shape, np.float32)
    assert error_db(again, audio) < MOST_ERROR_DB[name]


@pytest.mark.parametrize("name", TRANSFORMS)
@given(block=st.integers(20, 3000))
def test_the_block_size_changes_nothing(name, block):
    transform, audio = make_transform(name, 256), noise(3001, 2)
    cut, whole = (round_trip(transform, audio, blocks(0, 3001, size)) for size in (block, 3001))
    assert error_db(cut, whole) < -120


def test_the_pqmf_returns_a_tone_wherever_in_a_band_it_lies():
    transform = make_transform("pqmf", 2048)
    places = np.linspace(0, 2, 33) * np.pi / 1024
    tones = np.cos(np.arange(40_000)[:, None] * places).astype(np.float32)
    again = round_trip(transform, tones, transform.blocks(0, len(tones)))
    assert max(error_db(back, tone) for back, tone in zip(again.T, tones.T, strict=True)) < -60


@pytest.mark.parametrize("name", ["mdct", "pqmf"])
def test_the_fast_cosine_banks_equal_their_formula(name):
    bands = 32
    window = prototype(bands) if name == "pqmf" else np.sin(np.pi * (np.arange(64) + 0.5) / 64)
    phase = np.outer(np.arange(bands) + 0.5, np.arange(len(window)) + 0.5 + bands / 2)
    basis = window * np.sqrt(2 / bands) * np.cos(np.pi / bands * phase)
    audio = noise(500, 1)
    fast = make_transform(name, 2 * bands).analyse(audio, 7, 2)[0, 1]
    assert fast == pytest.approx(basis @ audio[7 + bands :][: len(window), 0], abs=1e-5)


def test_the_papers_prototype_has_8192_taps_and_keeps_to_its_neighbours():
    taps = prototype(1024)
    power = np.abs(np.fft.rfft(taps, 1 << 17)) ** 2
    assert len(taps) == 8192
    assert power[(1 << 16) // 1024 :].sum() < 2e-5 * power.sum()


@pytest.mark.parametrize(("name", "size"), [("wavelet", 64), ("mdct", 66), ("stft", 0)])
def test_an_unknown_transform_or_size_is_refused(name, size):
    with pytest.raises(InputError):
        make_transform(name, size)
