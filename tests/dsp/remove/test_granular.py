import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.align.template import Template
from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.remove.granular import edge_window, shadow_factors, subtract_loop
from dsp.remove.granular_settings import Granular
from dsp.remove.granular_window import best_window
from dsp.transforms.choices import TRANSFORMS
from dsp.values import Loop, Occurrence, Span
from tests.dsp.laid_out import FIRST, FRAMES, PERIOD, RATE, lead, track


def told(song, turns):
    places = [FIRST + turn * PERIOD for turn in turns]
    occurrences = tuple(Occurrence(each, round(each), round(each + PERIOD)) for each in places)
    return Template(song, Loop(FIRST, PERIOD, occurrences))


@pytest.fixture(scope="module")
def song():
    return track(range(8)) + lead()


def test_the_papers_seven_shadow_factors():
    factors = shadow_factors(8192 / 1024)
    assert factors == pytest.approx(np.hanning(9)[1:-1] / 4)
    assert shadow_factors(0) == shadow_factors(1.5) == [1]


def test_the_edge_window_fades_only_the_outer_tenths():
    window = edge_window(1000)
    assert (window[100:901] == 1).all()
    assert window[[0, 50, 950]] == pytest.approx([0, 0.5, 0.5])


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize(("advanced", "gain_db"), [(False, 10), (True, 6)])
def test_takes_the_loop_out(song, transform, advanced, gain_db):
    loop = subtract_loop(song, RATE, told(song, range(8)), Granular(transform=transform), advanced=advanced)
    assert sdr(lead(), song - loop) > sdr(lead(), song) + gain_db


@pytest.mark.parametrize("hop", [256, 1000, 2048])
def test_resynthesis_is_normalised_at_any_hop(song, hop):
    loop = subtract_loop(song, RATE, told(song, [0]), Granular(hop=hop, amount=1.5))
    inner = slice(round(FIRST) + 20, round(FIRST + PERIOD) - 2000)
    assert loop[inner] == pytest.approx(song[inner], abs=2e-3)


def test_amount_scales_what_is_subtracted(song):
    half = subtract_loop(song, RATE, told(song, [0]), Granular(amount=0.5))
    inner = slice(round(FIRST) + 20, round(FIRST + PERIOD) - 2000)
    assert half[inner] == pytest.approx(song[inner] / 2, abs=2e-3)
    assert not subtract_loop(song, RATE, told(song, [0]), Granular(amount=0)).any()


def test_advanced_leaves_less_of_a_loop_that_is_played_loosely():
    clicks = np.zeros((2 * RATE, 1), np.float32)
    clicks[2000::8000] = 1
    loose = track([0, 1.015, 1.985], clicks)
    basic, advanced = (
        loose
        - subtract_loop(loose, RATE, told(loose, [1, 2]), Granular(window=1024, amount=4), advanced=each)
        for each in (False, True)
    )
    later = slice(round(FIRST + PERIOD), None)
    assert advanced[later].std() < basic[later].std() / 2


@given(
    transform=st.sampled_from(TRANSFORMS),
    window=st.sampled_from([512, 2048]),
    advanced=st.booleans(),
    block=st.integers(2000, 40_000),
    start=st.integers(30_000, 70_000),
)
def test_block_size_and_span_change_nothing(song, transform, window, advanced, block, start):
    clip, span = song[:110_000], Span(start, start + 30_000)
    call = (clip, RATE, told(clip, [1, 2]), Granular(transform=transform, window=window))
    whole = subtract_loop(*call, advanced=advanced)
    part = subtract_loop(*call, advanced=advanced, spans=[span], block_frames=block)
    assert whole[slice(*span)].any()
    np.testing.assert_allclose(part[slice(*span)], whole[slice(*span)], atol=1e-5)


def test_window_auto_is_short_for_hits_and_long_for_held_notes():
    random, time = np.random.default_rng(0), np.arange(FRAMES)[:, None] / RATE
    sounding = time > (FIRST + PERIOD) / RATE
    hits = track(
        range(8), (random.normal(size=(2 * RATE, 1)) * (time[: 2 * RATE] % 0.125 < 0.01)).astype("f4")
    )
    between = (np.roll(hits, 700, axis=0) * sounding).astype("f4")
    assert best_window(hits + between, RATE, told(hits + between, range(8))) <= 2048
    held = track(range(8), np.sin(2 * np.pi * 200 * time[: 2 * RATE]).astype("f4"))
    both = (held + np.sin(2 * np.pi * 215 * time) * sounding).astype("f4")
    assert best_window(both, RATE, told(both, range(8))) >= 8192


@pytest.mark.parametrize("settings", [{"window": 8}, {"hop": 4096}, {"hop": 0}, {"amount": -1}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError):
        Granular(**settings)
